import { resolve } from "node:path";
import { PcscSocket } from "../pcsc/socket/pcsc-socket";
import { createClient } from "../redirection/client";
import { loopback } from "../redirection/loopback";
import { LOCAL_LABEL } from "../redirection/redirector";
import { RemotePcsc } from "../redirection/remote-pcsc";
import type { Engine } from "./engine";

export interface LocalSocket {
  readonly socket: PcscSocket;
  /** Its number in the trace, and its session in the resource manager. */
  readonly connectionId: number;
  readonly sessionId: number;
  close(): Promise<void>;
}

/** Call it before the engine opens: our own library must not be pointed at the socket that we are about to serve. */
export function avoidOwnSocket(path: string): void {
  const named = process.env.PCSCLITE_CSOCK_NAME;
  if (named && resolve(named) === resolve(path)) delete process.env.PCSCLITE_CSOCK_NAME;
}

/** Offers this computer's readers on a socket. Its calls go through MS-RDPESC, so the switches and the trace cover them. */
export async function openLocalSocket(
  { redirector }: Pick<Engine, "redirector">,
  path: string,
  label = LOCAL_LABEL,
): Promise<LocalSocket> {
  const socket = await PcscSocket.open(path);
  const device = redirector.open(label, "socket");
  socket.setService(new RemotePcsc(createClient(loopback(device))));
  return {
    socket,
    connectionId: device.connectionId,
    sessionId: device.sessionId,
    async close() {
      await socket.close();
      await device.close();
    },
  };
}
