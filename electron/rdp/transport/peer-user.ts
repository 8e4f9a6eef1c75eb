// Who is at the other end of a TCP connection from this same machine. Only Linux tells.

import { readFile } from "node:fs";
import { type Socket, SocketAddress } from "node:net";
import { endianness } from "node:os";
import { plainAddress } from "../../net/address";

const ESTABLISHED = "01";
const ROOT = 0;

export type Endpoints = Pick<Socket, "localAddress" | "localPort" | "remoteAddress" | "remotePort">;

/** `0100007F:0D3D`: the address is printed as 32-bit words in the machine's byte order. */
function isEndpoint(field = "", address: string | undefined, port: number | undefined): boolean {
  const [addressHex = "", portHex = ""] = field.split(":");
  if (Number.parseInt(portHex, 16) !== port) return false;
  const bytes = Buffer.from(addressHex, "hex");
  if (endianness() === "LE") bytes.swap32();
  const groups = bytes.toString("hex").replace(/.{4}(?!$)/g, "$&:");
  const text = bytes.length === 4 ? bytes.join(".") : new SocketAddress({ address: groups, family: "ipv6" }).address;
  return plainAddress(text) === plainAddress(address).replace(/%.*/, "");
}

/** The peer's own row in the text of /proc/net/tcp and tcp6. */
export function findPeer(table: string, socket: Endpoints): { uid: number; established: boolean } | null {
  for (const line of table.split("\n")) {
    const [, local, remote, state, , , , uid] = line.trim().split(/\s+/);
    if (!isEndpoint(local, socket.remoteAddress, socket.remotePort)) continue;
    if (!isEndpoint(remote, socket.localAddress, socket.localPort)) continue;
    return { uid: Number(uid), established: state === ESTABLISHED };
  }
  return null;
}

// Not fs/promises, which in Node 18 stops at the first short read, and so at about the 26th row.
function readTable(path: string): Promise<string> {
  return new Promise((resolve) => readFile(path, "latin1", (error, text) => resolve(error ? "" : text)));
}

/** Why a peer on this machine may not come in, as a clause; null for this user, root, and peers elsewhere. */
export async function localUserObjection(socket: Endpoints): Promise<string | null> {
  if (process.platform !== "linux") return null;
  const from = plainAddress(socket.remoteAddress);
  const local = from.startsWith("127.") || from === "::1" || from === plainAddress(socket.localAddress);
  // The kernel can skip a row while the table changes under the reader.
  for (let tries = 0; tries < 3; tries++) {
    const tables = await Promise.all(["/proc/net/tcp", "/proc/net/tcp6"].map(readTable));
    const peer = findPeer(tables.join("\n"), socket);
    if (!peer && !local) return null;
    // A socket that its owner has closed is listed as root's.
    if (!peer?.established) continue;
    return peer.uid === process.geteuid?.() || peer.uid === ROOT
      ? null
      : `it belongs to another user (uid ${peer.uid})`;
  }
  return "its user could not be found in /proc/net/tcp";
}
