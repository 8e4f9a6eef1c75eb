import { createConnection, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { startAgent } from "../../../electron/dcom/tpmvsc/agent";
import { listen } from "../../../electron/net/listen";
import { openCards } from "../cards/manager-bench";

export const ADMIN = { user: "admin", domain: "", password: "admin-Secret" };
export const LOOPBACK = { host: "127.0.0.1", port: 0 };

export const remoteRequest = (change = {}) => ({
  name: "Alice",
  adminKey: Buffer.alloc(24, 7),
  adminKcv: null,
  puk: Buffer.from("87654321"),
  pin: Buffer.from("73914628"),
  pinPolicy: null,
  attestation: "none",
  generate: true,
  ...change,
});

export function untilTestEnds() {
  const end = new AbortController();
  onTestFinished(() => end.abort());
  return end.signal;
}

/** An agent on a real card manager. `wrap` may stand between them. */
export async function openAgent(wrap = (cards) => cards) {
  const bench = await openCards();
  const events = [];
  const store = wrap(bench.cards);
  const agent = await startAgent({
    listen: LOOPBACK,
    accounts: [ADMIN],
    store,
    onEvent: (event) => events.push(event),
  });
  onTestFinished(() => agent.close());
  const names = () => bench.cards.snapshot().cards.map(({ name }) => name);
  return { ...bench, agent, events, names, target: { machine: agent.address, account: ADMIN } };
}

/** A forwarded port, which reaches `address` from the IP address `from`. */
export async function forward(address, from) {
  const sockets = [];
  const server = createServer((near) => {
    const far = createConnection({ ...address, localAddress: from });
    for (const [one, other] of [
      [near, far],
      [far, near],
    ])
      one.on("error", () => other.destroy()).pipe(other);
    sockets.push(near, far);
  });
  const cut = () => sockets.map((socket) => socket.destroy());
  onTestFinished(() => void [server.close(), cut()]);
  return { address: await listen(server, LOOPBACK), cut };
}
