import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createConnection, createServer, type Socket } from "node:net";
import { connect, TLSSocket } from "node:tls";
import { labPath } from "./place";

/** A TLS proxy with xrdp's certificate that keeps what crosses it. `edit` may change the client's MCS Connect Initial. */
export async function startTlsTap(target: string, edit = (connectInitial: Buffer) => connectInitial) {
  const [host, port] = target.split(":");
  const identity = { cert: readFileSync(labPath("host.crt")), key: readFileSync(labPath("host.key")) };
  const seen = { fromClient: [] as Buffer[], fromHost: [] as Buffer[] };

  async function carry(client: Socket): Promise<void> {
    const upstream = createConnection({ host, port: Number(port) });
    const together = <S extends Socket>(socket: S): S => {
      const drop = () => [client, upstream].map((each) => each.destroy());
      return socket.setNoDelay().on("error", drop).on("close", drop);
    };
    together(client);
    together(upstream).write((await once(client, "data"))[0]);
    client.write((await once(upstream, "data"))[0]);
    const near = together(new TLSSocket(client, { isServer: true, ...identity }));
    const far = together(connect({ socket: upstream, rejectUnauthorized: false }));
    const [connectInitial] = await once(near, "data");
    seen.fromClient.push(connectInitial);
    far.write(edit(connectInitial));
    near.on("data", (bytes) => seen.fromClient.push(bytes));
    far.on("data", (bytes) => seen.fromHost.push(bytes));
    near.pipe(far).pipe(near);
  }

  const server = createServer((client) => carry(client).catch(() => client.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, seen, close: () => void server.close() };
}

/** Makes a client seem to ask for neither rdpdr nor rdpsnd, which rdesktop and xfreerdp cannot be told to leave out. */
export async function startChannelHider(target: string) {
  const hidden: string[] = [];
  const rename = (name: string) => {
    hidden.push(name.slice(0, -1));
    return `xyz${name.slice(3)}`;
  };
  const tap = await startTlsTap(target, (bytes) =>
    Buffer.from(bytes.toString("latin1").replace(/rdp(dr|snd)\0/g, rename), "latin1"),
  );
  return { ...tap, hidden };
}
