import { execFile, spawn } from "node:child_process";
import { closeSync, constants, openSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Writable } from "node:stream";
import { promisify } from "node:util";
import { messageOf, UserError } from "../../../../shared/errors";
import { readLines } from "../lines";
import { findTshark } from "./find-tshark";
import { FIELDS, parseSegment, type Segment } from "./segment";

const ARGUMENTS = [
  ...["-n", "-r", "-", "-o", "tcp.reassemble_out_of_order:TRUE"],
  // RDP may be on any port, and tshark's own dissector gives none of a channel's bytes.
  ...["-d", "tcp.port==1-65535,tls", "-d", "tls.port==1-65535,data"],
  // Data, FIN and RST; and a bare ACK can be the only packet that shows a gap.
  ...["-Y", "!icmp && !icmpv6 && (tcp.len > 0 || tcp.flags & 5 || tcp.analysis.lost_segment)"],
  ...["-T", "fields", ...FIELDS.flatMap((field) => ["-e", field])],
];
const MAX_COMPLAINT = 2000;

/** Node gives a child a socket as its input, and tshark takes only a file or a pipe. A FIFO stores nothing. */
async function openPipe(folder: string): Promise<{ readEnd: number; writer: Writable }> {
  const path = join(folder, "capture");
  await promisify(execFile)("mkfifo", ["-m", "600", path]).catch((error) => {
    throw new UserError(`No pipe to tshark can be made (${messageOf(error).trim()}). Set TMPDIR to a local folder.`);
  });
  // With this one open, neither of the others waits.
  const holder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writer = new Socket({ fd: openSync(path, constants.O_WRONLY), readable: false, writable: true });
  const readEnd = openSync(path, constants.O_RDONLY);
  closeSync(holder);
  return { readEnd, writer };
}

/** It stops quietly if tshark does, whose own status then says why. */
async function feed(pcapng: AsyncIterable<Uint8Array>, writer: Writable): Promise<void> {
  writer.on("error", () => writer.destroy());
  for await (const blocks of pcapng) {
    if (blocks.length > 0 && (await new Promise((resolve) => writer.write(blocks, resolve)))) return;
  }
  writer.end();
}

function failure(complaint: string, status: string): UserError {
  const cause = /^tshark: (.{1,300}?)\.?\r?$/m.exec(complaint)?.[1] ?? status;
  return new UserError(`tshark cannot read this capture (${cause}). Check that it opens in Wireshark 3.0 or later.`);
}

/** Has tshark do TCP and TLS, and calls `take` with each segment. */
export async function runTshark(
  pcapng: AsyncIterable<Uint8Array>,
  take: (segment: Segment) => void,
  signal?: AbortSignal,
): Promise<void> {
  const program = findTshark();
  const folder = await mkdtemp(join(tmpdir(), "cardbridge-tshark-"));
  try {
    const pipe = process.platform === "win32" ? null : await openPipe(folder);
    const child = spawn(program, ARGUMENTS, {
      // The user's profile could decode ports otherwise, or name a TLS debug file, which gets keys and plain text.
      env: { ...process.env, WIRESHARK_CONFIG_DIR: folder },
      stdio: [pipe?.readEnd ?? "pipe", "pipe", "pipe"],
      windowsHide: true,
    });
    if (pipe) closeSync(pipe.readEnd);
    const writer = pipe?.writer ?? child.stdin;
    let complaint = "";
    child.stderr?.on("data", (text) => {
      complaint = (complaint + text).slice(-MAX_COMPLAINT);
    });
    const ended = new Promise<string | null>((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (code, killedBy) =>
        resolve(code === 0 ? null : `it ended with ${killedBy ?? `status ${code}`}`),
      );
    });
    const stop = () => void child.kill("SIGKILL");
    const inputErrors: unknown[] = [];
    signal?.addEventListener("abort", stop);
    try {
      signal?.throwIfAborted();
      if (writer) {
        feed(pcapng, writer).catch((error) => {
          inputErrors.push(error);
          stop();
        });
      }
      for await (const lines of readLines(child.stdout ?? [])) {
        signal?.throwIfAborted();
        for (const segment of lines.map(parseSegment)) if (segment) take(segment);
      }
      const status = await ended;
      signal?.throwIfAborted();
      if (inputErrors.length > 0) throw inputErrors[0];
      if (status) throw failure(complaint, status);
    } finally {
      signal?.removeEventListener("abort", stop);
      stop();
      writer?.destroy();
      await ended;
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
