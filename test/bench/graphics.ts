// Desktop graphics from a host to a client: through the built relay, and through a bare Node TLS pipe in a process of its
// own. Both ends are here. They play FreeRDP's captured connection sequence, and then the host sends as fast as it can.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createConnection, createServer, type Socket } from "node:net";
import { connect, TLSSocket } from "node:tls";
import { makeIdentity } from "../../electron/rdp/identity";
import { capturedConnection, IO_CHANNEL, sendData } from "../electron/rdp/peers";
import { buildCommand, startRelayCommand } from "../lab/relay-command";
import { compare, heading, homeWithPolicy, roundsAsked, takeTurns, verdict } from "./figures";

const BYTES_A_TURN = 32 * 1024 * 1024;
const CAPTURE = capturedConnection("freerdp");
const { certificate: cert, privateKey: key, fingerprint } = await makeIdentity();

const BARE_PIPE = `
  const tls = require("node:tls"), { CERT: cert, KEY: key, PORT: port } = process.env;
  const server = tls.createServer({ cert, key, noDelay: true }, (client) => {
    client.pipe(tls.connect({ port, host: "127.0.0.1", rejectUnauthorized: false }).setNoDelay()).pipe(client);
  });
  server.listen(0, "127.0.0.1", () => console.log(server.address().port));`;

/** [MS-RDPBCGR] 2.2.9.1.2 */
function fastPath(size: number): Buffer {
  return Buffer.concat([Buffer.from([0, 0x80 | (size >> 8), size & 0xff]), randomBytes(size - 3)]);
}

/** An Update PDU, 2.2.9.1.1.3, as xrdp sends when fast-path is off. */
function slowPath(size: number): Buffer {
  const headers = Buffer.from([size & 0xff, size >> 8, 0x17, 0, 0xea, 3, 0xea, 3, 1, 0, 0, 1, 0, 0, 2, 0, 0, 0]);
  return sendData("host", IO_CHANNEL, Buffer.concat([headers, randomBytes(size - headers.length)]));
}

const SIZES = [16_000, 16_000, 8000, 4000, 1500, 400, 100];
const STREAMS = { "fast-path": fastPath, "slow-path": slowPath };

/** Its port, and the TLS socket of its first client. */
async function startHost(negotiates: boolean) {
  const server = createServer({ noDelay: true }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const secured = once(server, "connection").then(async ([socket]) => {
    if (negotiates) await once(socket, "data").then(() => socket.write(CAPTURE.confirm));
    return new TLSSocket(socket, { isServer: true, cert, key });
  });
  return { port: server.address().port, secured };
}

async function activate(name: string, socket: Socket, secured: Promise<TLSSocket>) {
  const client = connect({ socket, rejectUnauthorized: false });
  await once(client, "secureConnect");
  const ends = { client, host: await secured };
  for (const { sender, frame } of CAPTURE.frames) {
    ends[sender].write(frame);
    await once(ends[sender === "host" ? "client" : "host"], "data");
  }
  return { name, ...ends };
}

async function throughRelay() {
  const host = await startHost(true);
  const relay = await startRelayCommand({
    target: `127.0.0.1:${host.port}`,
    trust: fingerprint,
    home: homeWithPolicy(),
  });
  const socket = createConnection({ port: Number(relay.address.split(":")[1]), host: "127.0.0.1", noDelay: true });
  socket.write(CAPTURE.request);
  await once(socket, "data");
  return activate("Cardbridge", socket, host.secured);
}

async function throughPipe() {
  const host = await startHost(false);
  const pipe = spawn(process.execPath, ["-e", BARE_PIPE], { env: { CERT: cert, KEY: key, PORT: host.port } });
  const [port] = await once(pipe.stdout, "data");
  return activate(
    "A bare TLS pipe",
    createConnection({ port: Number(port), host: "127.0.0.1", noDelay: true }),
    host.secured,
  );
}

function contestant({ name, host, client }: Awaited<ReturnType<typeof activate>>, block: Buffer) {
  const blocks = Math.ceil(BYTES_A_TURN / block.length);
  async function turn() {
    let missing = blocks * block.length;
    const start = performance.now();
    const arrived = new Promise<void>((resolve) =>
      client.on("data", (bytes) => {
        missing -= bytes.length;
        if (missing === 0) resolve();
      }),
    );
    for (let i = 0; i < blocks; i++) if (!host.write(block)) await once(host, "drain");
    await arrived;
    client.removeAllListeners("data");
    return [(blocks * block.length) / 1000 / (performance.now() - start)];
  }
  return { name, turn };
}

const rounds = roundsAsked(20);
buildCommand();
const paths = [await throughRelay(), await throughPipe()];
for (const [kind, frame] of Object.entries(STREAMS)) {
  const block = Buffer.concat([...SIZES, ...SIZES, ...SIZES].map(frame));
  const results = await takeTurns(
    paths.map((path) => contestant(path, block)),
    2,
    rounds,
  );
  heading(`Throughput of ${kind} frames of 100 to 16,000 bytes, ${rounds} turns of 32 MB each`);
  const [median] = compare(results, "MB/s", { median: 0.5 });
  verdict("0.80 or more", median >= 0.8);
}
process.exit(0);
