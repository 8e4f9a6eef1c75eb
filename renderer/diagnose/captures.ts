// Tells a packet capture and its key log from other files, by how they begin.
import { KEY_LOG_ENTRY } from "../../shared/trace/key-log-entry";

/** pcapng, and pcap in either byte order with microseconds or nanoseconds. */
const CAPTURE_MAGIC = new Set([0x0a0d0d0a, 0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1]);
const START_BYTES = 1024;

/** A file that cannot be read is neither, and its upload then says why. */
const startOf = (file: File) =>
  file
    .slice(0, START_BYTES)
    .arrayBuffer()
    .catch(() => new ArrayBuffer(0));

export async function isCapture(file: File): Promise<boolean> {
  const start = await startOf(file);
  return start.byteLength >= 4 && CAPTURE_MAGIC.has(new DataView(start).getUint32(0));
}

async function isKeyLog(file: File): Promise<boolean> {
  const text = new TextDecoder().decode(await startOf(file)).replaceAll("\0", "");
  // A pcapng file can carry its keys.
  return KEY_LOG_ENTRY.test(text) && !(await isCapture(file));
}

export async function splitKeyLog(files: File[]): Promise<{ keyLog: File | undefined; others: File[] }> {
  const keyLog = files[(await Promise.all(files.map(isKeyLog))).indexOf(true)];
  return { keyLog, others: files.filter((file) => file !== keyLog) };
}
