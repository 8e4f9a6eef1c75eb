// The two ways by which the soak's calls reach a card, each with connections that come and go.
import { execFileSync } from "node:child_process";
import { createConnection, createServer, type Socket } from "node:net";
import { parseAddress } from "../../electron/net/address";
import { listen } from "../../electron/net/listen";
import { Connector } from "../../electron/rdp/connect/connector";
import { CONNECT_TIMEOUTS } from "../../electron/rdp/connect/timeouts";
import { fromHex } from "../../shared/bytes";
import { recordingDevice } from "../electron/rdp/peers";
import { APDU, insertCard, READERS } from "../lab/lab";
import { labPath } from "../lab/place";
import { runPrograms, totals } from "./program";
import { commandPath, environmentOf, watchCommand } from "./watched-command";

const ANY_PORT = "127.0.0.1:0";
const USER = ["--user", "soak"];
const SELECT_GIDS = fromHex("00A4040009 A00000039742544659 00");

async function startHost(name: string) {
  const socket = labPath(`${name}.comm`);
  return { socket, host: await watchCommand(name, ["host", "--listen", ANY_PORT, ...USER, "--pcsc-socket", socket]) };
}

/** A forwarded port, whose links can be cut with no goodbye. */
async function cable(to: string) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (near) => {
    const far = createConnection({ ...parseAddress(to), noDelay: true });
    totals.connections++;
    for (const [one, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(one);
      one.on("error", () => other.destroy()).on("close", () => sockets.delete(one));
      one.pipe(other);
    }
  }).unref();
  const address = await listen(server, parseAddress(ANY_PORT));
  return { address, cut: () => [...sockets].map((socket) => socket.resetAndDestroy()) };
}

/** host ← relay ← pcscd. Each visit is a new RDP client, and every other one has its link cut. */
export async function relayLane() {
  const { host, socket } = await startHost("relay's host");
  const options = ["--listen", ANY_PORT, "--trust", host.fingerprint, "--metrics", ANY_PORT, ...USER];
  const relay = await watchCommand("relay", ["relay", host.address, ...options]);
  const { address: target, cut } = await cable(relay.address);
  const account = { user: "soak", domain: "", password: environmentOf("").CARDBRIDGE_PASSWORD };
  let card = await insertCard();
  let visits = 0;
  return {
    commands: [relay, host],
    async visit(steps?: number) {
      const client = new Connector({
        target,
        account,
        verifyHost: async () => {},
        openDevice: () => recordingDevice(),
        reconnect: false,
      });
      await runPrograms({ socket, reader: READERS[0], apdu: APDU.getChallenge(64) }, steps);
      if (visits++ % 2) cut();
      else await client.close();
      await client.finished;
    },
    async betweenRounds() {
      await card.pull();
      card = await insertCard();
    },
  };
}

/** host ← connect, with a virtual card. The link is cut, and `connect` makes it again. */
export async function connectLane() {
  const create = ["card", "create", "--name", "Soak", "--pin", "DEFAULT", "--generate", "--quiet", "--json"];
  const made = execFileSync(process.execPath, [commandPath(), ...create], { env: environmentOf("connect") });
  const { reader } = JSON.parse(made.toString());
  const { host, socket } = await startHost("connect's host");
  const { address, cut } = await cable(host.address);
  const options = ["--trust", host.fingerprint, "--pcsc", "none", ...USER];
  const connect = await watchCommand("connect", ["connect", `${address.host}:${address.port}`, ...options]);
  let cutAt = performance.now();
  return {
    commands: [connect, host],
    async visit() {
      // After a shorter connection, `connect` would wait longer and longer.
      if (performance.now() - cutAt > CONNECT_TIMEOUTS.lastRetry + 5000) {
        cut();
        cutAt = performance.now();
      }
      await runPrograms({ socket, reader, apdu: SELECT_GIDS });
    },
  };
}
