// Network Level Authentication on a TLS socket: [MS-RDPBCGR] 5.4.5.2.
import { X509Certificate } from "node:crypto";
import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { UserError } from "../../../shared/errors";
import { ProtocolError, WireWriter } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { CredsspClient } from "../../auth/credssp";
import { tsRequestSize } from "../../auth/credssp-messages";
import { AuthError, LogonCutShort, LogonRefused } from "../../auth/errors";
import { eventOf } from "../../net/sockets";
import { PROTOCOL } from "../protocol/negotiation";

/** The Early User Authorization Result, 2.2.10.2. */
const AUTHORIZATION_SIZE = 4;
export const AUTHORIZED = new WireWriter().u32(0).finish();

export function usesNla(selectedProtocol: number): boolean {
  return selectedProtocol === PROTOCOL.HYBRID || selectedProtocol === PROTOCOL.HYBRID_EX;
}

/** One message, leaving what follows it in the socket. */
export async function readMessage(socket: Socket, sizeOf: (start: Uint8Array) => number | null): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for (let size = sizeOf(bytes); ; size = sizeOf(bytes)) {
    if (size !== null && bytes.length >= size) {
      if (bytes.length > size) socket.unshift(bytes.subarray(size));
      return bytes.subarray(0, size);
    }
    const more: Buffer | null = socket.read();
    if (more) bytes = Buffer.concat([bytes, more]);
    else await eventOf(socket, "readable");
  }
}

/** Logs on to a host whose certificate has been trusted. Throws LogonRefused, or another UserError. */
export async function logOn(
  socket: TLSSocket,
  selectedProtocol: number,
  host: string,
  account: Account,
): Promise<void> {
  const client = new CredsspClient({
    account,
    host,
    certificate: new X509Certificate(socket.getPeerCertificate().raw),
  });
  try {
    socket.write(client.start());
    while (client.state !== "done") socket.write(client.receive(await readMessage(socket, tsRequestSize)));
    if (selectedProtocol !== PROTOCOL.HYBRID_EX) return;
    const result = await readMessage(socket, () => AUTHORIZATION_SIZE);
    if (result.readUInt32LE() !== 0) throw LogonRefused.of("not-allowed");
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (error instanceof AuthError || error instanceof ProtocolError) {
      throw new UserError(
        `The logon to ${host} was stopped, because ${error.message}. Ask its administrator to check the host.`,
      );
    }
    if (client.state === "proving") throw new LogonCutShort();
    throw new UserError(`${host} closed the connection during the logon. Look for the cause in its security log.`);
  }
}
