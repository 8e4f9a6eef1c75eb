// The ways to a TPM. A link lasts for one operation, so that other processes get their turn.
import { accessSync, constants, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { connect, type NetConnectOpts, type Socket } from "node:net";
import { resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { errnoOf } from "../../../shared/errors";
import { openTbs } from "./tbs";

export interface TpmLink {
  /** Whether a resource manager keeps each program's objects apart, and flushes them when it ends. */
  readonly managed: boolean;
  exchange(command: Uint8Array): Promise<Uint8Array>;
  close(): Promise<void>;
}

const DEVICE = "/dev/tpmrm0";
const MAX_RESPONSE_BYTES = 4096;
const HEADER_BYTES = 10;
/** For its turn too: swtpm serves one connection at a time. */
const PATIENCE_MS = 30_000;
/** Only loopback, since what is said to a TPM includes the keys' passwords. */
const TCP = /^(?:(127\.\d+\.\d+\.\d+|localhost)|\[(::1)\]):(\d{1,5})$/;
const HOST_AND_PORT = /^[^/\\]+:\d+$/;

/** This computer's own TPM, if it seems to have one that this user may use. */
export function findTpm(): string | null {
  if (process.platform === "win32") return "tbs";
  try {
    accessSync(DEVICE, constants.R_OK | constants.W_OK);
    return DEVICE;
  } catch {
    return null;
  }
}

/** In a form that means the same from any working folder. */
export function tpmAddress(text: string): string {
  return text === "tbs" || HOST_AND_PORT.test(text) ? text : resolve(text);
}

/** A failure rejects with a system error or a clause. */
export async function openLink(address: string): Promise<TpmLink> {
  if (address === "tbs") return openTbs();
  const tcp = TCP.exec(address);
  const port = Number(tcp?.[3]);
  if (tcp && port <= 0xffff) return openSocket({ host: tcp[1] ?? tcp[2], port, noDelay: true });
  if (HOST_AND_PORT.test(address)) throw new Error("over TCP only loopback is allowed, on a port up to 65535");
  const found = statSync(address);
  if (found.isSocket()) return whileBusy(() => openSocket({ path: address }));
  // A command written to any other file would destroy its content.
  if (found.isCharacterDevice() && /^\/dev\/v?tpm(rm)?\d+$/.test(address)) return whileBusy(() => openDevice(address));
  throw new Error("it is neither a TPM device nor a socket");
}

async function whileBusy(attempt: () => Promise<TpmLink>): Promise<TpmLink> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!["EAGAIN", "EBUSY"].includes(errnoOf(error) ?? "") || Date.now() > deadline) throw error;
      await pause(10);
    }
  }
}

async function openDevice(path: string): Promise<TpmLink> {
  const file = await open(path, "r+");
  return {
    managed: path.includes("tpmrm"),
    async exchange(command) {
      await file.write(command);
      const { buffer, bytesRead } = await file.read(Buffer.alloc(MAX_RESPONSE_BYTES), 0, MAX_RESPONSE_BYTES, null);
      return buffer.subarray(0, bytesRead);
    },
    close: () => file.close(),
  };
}

async function openSocket(options: NetConnectOpts): Promise<TpmLink> {
  const socket = await new Promise<Socket>((connected, failed) => {
    const opening: Socket = connect(options, () => connected(opening)).on("error", failed);
  });
  socket.setTimeout(PATIENCE_MS, () => socket.destroy(new Error("it does not answer")));
  const chunks: AsyncIterator<Buffer> = socket[Symbol.asyncIterator]();
  return {
    managed: false,
    async exchange(command) {
      socket.write(command);
      let response = Buffer.alloc(0);
      while (response.length < HEADER_BYTES || response.length < response.readUInt32BE(2)) {
        const chunk = await chunks.next();
        if (chunk.done) throw new Error("it closed the connection");
        response = Buffer.concat([response, chunk.value]);
        if (response.length >= HEADER_BYTES && response.readUInt32BE(2) > MAX_RESPONSE_BYTES) {
          throw new Error("what answers there is not a TPM");
        }
      }
      return response;
    },
    close: async () => void socket.destroy(),
  };
}
