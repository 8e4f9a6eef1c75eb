import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { connect, TLSSocket } from "node:tls";
import { onTestFinished, vi } from "vitest";
import { parseAddress } from "../../../electron/net/address";
import { makeIdentity } from "../../../electron/rdp/identity";
import { startRelay } from "../../../electron/rdp/relay/relay";
import { capturedConnection, recordingDevice } from "./peers";

export const CAPTURE = capturedConnection("freerdp");
export const [RELAY_IDENTITY, HOST_IDENTITY] = await Promise.all([makeIdentity(), makeIdentity()]);
export const until = (probe) => vi.waitUntil(probe, { timeout: 20_000, interval: 5 });

function keep(socket) {
  onTestFinished(() => void socket.destroy());
  return socket.setNoDelay().on("error", () => socket.destroy());
}

/** A relay in front of a host that answers with `confirm`, and starts TLS. With null it never answers. */
export async function relayRig({ confirm = CAPTURE.confirm, ...options } = {}) {
  const host = { requests: [], sockets: [] };
  const server = createServer((socket) => {
    keep(socket).once("data", (request) => {
      host.requests.push(request);
      if (!confirm) return;
      socket.write(confirm);
      const identity = { cert: HOST_IDENTITY.certificate, key: HOST_IDENTITY.privateKey };
      host.sockets.push(keep(new TLSSocket(socket, { isServer: true, ...identity })));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const devices = [];
  const relay = await startRelay({
    target: { host: "127.0.0.1", port: server.address().port },
    listen: { host: "127.0.0.1", port: 0 },
    identity: RELAY_IDENTITY,
    verifyHost: async () => {},
    openDevice: () => devices[devices.push(recordingDevice(devices.length + 1)) - 1],
    ...options,
  });
  onTestFinished(() => {
    server.close();
    return relay.close();
  });

  function dial(request = CAPTURE.request) {
    const socket = keep(createConnection(parseAddress(relay.snapshot().address)));
    socket.write(request);
    return socket;
  }

  async function secure(socket = dial()) {
    await once(socket, "data");
    const client = keep(connect({ socket, rejectUnauthorized: false }));
    await once(client, "secureConnect");
    return client;
  }

  /** Plays the captured connection sequence through the relay. */
  async function activate(socket) {
    const ends = { client: await secure(socket), host: host.sockets.at(-1) };
    for (const { sender, frame } of CAPTURE.frames) {
      ends[sender].write(frame);
      await once(ends[sender === "host" ? "client" : "host"], "data");
    }
    return ends;
  }

  const ending = () => until(() => relay.snapshot().connection?.ended);
  return { relay, server, host, devices, dial, secure, activate, ending };
}
