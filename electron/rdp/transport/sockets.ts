// The steps that bring a socket from nothing to TLS. Each ends when its socket is destroyed, which is how to cancel it.

import type { Socket } from "node:net";
import { type SecureContext, TLSSocket } from "node:tls";
import { frameSize, TPKT_VERSION } from "../../../shared/rdp/frames";
import { MAX_MESSAGE_SIZE } from "../../../shared/rdp/virtual-channel";
import { ProtocolError } from "../../../shared/wire";
import { eventOf, prepare } from "../../net/sockets";
import { MAX_NEGOTIATION_SIZE } from "../protocol/negotiation";

/**
 * A peer that sends calls and does not read the replies is cut off here. Pausing it instead could deadlock with one that
 * writes before it reads.
 */
const MAX_BACKLOG = 2 * MAX_MESSAGE_SIZE;

/** The one frame that each side sends before TLS. Nothing may follow it until it has been answered. */
export async function readNegotiation(socket: Socket): Promise<Uint8Array> {
  let bytes = Buffer.alloc(0);
  for (;;) {
    const more: Buffer | null = socket.read();
    if (more === null) {
      await eventOf(socket, "readable");
      continue;
    }
    bytes = Buffer.concat([bytes, more]);
    if (bytes[0] !== TPKT_VERSION) throw new ProtocolError("its first bytes are not RDP");
    const size = frameSize(bytes);
    if (size === null) continue;
    if (size > MAX_NEGOTIATION_SIZE || bytes.length > size) throw new ProtocolError("its first PDU is too long");
    if (bytes.length === size) return bytes;
  }
}

const tlsOver = new WeakMap<Socket, TLSSocket>();

/** Starts the server's side of TLS. The result emits "secure" when that is done. */
export function acceptTls(socket: Socket, secureContext: SecureContext): TLSSocket {
  const secure = prepare(new TLSSocket(socket, { isServer: true, secureContext }));
  tlsOver.set(socket, secure);
  return secure;
}

/** Destroys an accepted socket from its outermost layer. Node can crash when one is destroyed underneath its TLS. */
export function cutOff(socket: Socket): void {
  (tlsOver.get(socket) ?? socket).destroy();
}

export const isTooFarBehind = (socket: Socket): boolean => socket.writableLength > MAX_BACKLOG;

/** Returns false once the peer has left too much unread. */
export function sendBounded(socket: Socket, bytes: Uint8Array): boolean {
  return !socket.writable || socket.write(bytes) || !isTooFarBehind(socket);
}

/** A client that dislikes our certificate sends an alert, and most peers leave with a reset. */
export function isOrdinaryClose(code: string | undefined): boolean {
  return !code || /^(ECONNRESET|EPIPE|ERR_SSL_.*(ALERT|UNEXPECTED_EOF).*)$/.test(code);
}
