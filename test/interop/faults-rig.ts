// The two ends of the fault tests: the built console or a command with the cards, and a host in this process.
import { once } from "node:events";
import { expect, onTestFinished, vi } from "vitest";
import { WebSocket } from "ws";
import { Host } from "../../electron/rdp/host/host";
import { makeIdentity } from "../../electron/rdp/identity";
import { openKnownHosts } from "../../electron/rdp/known-hosts";
import { RdpdrHostSide } from "../../electron/rdp/rdpdr/host-side";
import { KEEP_NO_CALLS, TraceStore } from "../../electron/trace/store";
import { toHex } from "../../shared/bytes";
import { Disposition, Protocol, Scope, ShareMode } from "../../shared/pcsc/constants";
import { useCommand } from "../lab/fixtures";
import { READERS, waitFor } from "../lab/lab";
import { scratchFolder } from "../support/scratch";

export const IDENTITY = await makeIdentity();

/** Fails the test if a call is answered twice. One that is never answered leaves the test waiting. */
function forbidSecondReplies() {
  const { fromClient } = RdpdrHostSide.prototype;
  if (vi.isMockFunction(fromClient)) return;
  const answered = new WeakMap();
  const twice = [];
  vi.spyOn(RdpdrHostSide.prototype, "fromClient").mockImplementation(function (pdu) {
    if (pdu.type === "io-completion") {
      const ids = answered.get(this) ?? new Set();
      if (ids.has(pdu.completionId)) twice.push(pdu.completionId);
      answered.set(this, ids.add(pdu.completionId));
    }
    fromClient.call(this, pdu);
  });
  onTestFinished(() => {
    vi.restoreAllMocks();
    expect(twice, "the calls that were answered twice").toEqual([]);
  });
}

/** A program on the host, with a context. */
export async function programOn({ pcsc }) {
  const context = await pcsc.establishContext(Scope.USER);
  async function open(reader: string = READERS[0]) {
    const { handle, protocol } = await pcsc.connect(context, reader, ShareMode.SHARED, Protocol.T0 | Protocol.T1);
    return {
      send: async (apdu) => toHex(await pcsc.transmit(handle, protocol, apdu)),
      begin: () => pcsc.beginTransaction(handle),
      end: () => pcsc.endTransaction(handle, Disposition.LEAVE),
      disconnect: () => pcsc.disconnect(handle, Disposition.LEAVE),
    };
  }
  return { pcsc, context, open };
}

export async function farHost(account = null) {
  forbidSecondReplies();
  const listen = { host: "127.0.0.1", port: 0 };
  const trace = new TraceStore(KEEP_NO_CALLS);
  const host = await Host.start({ listen, identity: IDENTITY, account, trace, activity: "" });
  onTestFinished(() => host.close());
  return Object.assign(host, {
    address: host.snapshot().address,
    program: async () => programOn(await waitFor("a client's cards", () => host.workstation)),
  });
}

/** The built `connect`, lending to `address`. */
export const lendingCommand = (address, options = {}, ...more) =>
  useCommand(["connect", address, "--trust", IDENTITY.fingerprint, ...more], { traced: false, ...options });

/** The built `serve`, and a console on its bridge. */
export async function servedConsole({ home = scratchFolder(), env = {}, args = [] } = {}) {
  const command = useCommand(["serve", ...args], { home, env, traced: false });
  const url = new URL(await command.ready());
  const socket = new WebSocket(`ws://${url.host}/bridge${url.search}`, { origin: url.origin });
  const state = {};
  const waiting = [];
  socket.on("message", (text) => {
    const message = JSON.parse(text);
    if (message.type === "state") Object.assign(state, message.state);
    else if (message.type === "result") waiting[message.id].resolve(message.result);
    else waiting[message.id].reject(new Error(message.message));
  });
  await once(socket, "message");
  const ask = (name, input = {}) =>
    new Promise((resolve, reject) => {
      socket.send(JSON.stringify({ id: waiting.push({ resolve, reject }) - 1, command: name, input }));
    });

  /** Saves a host whose certificate is trusted already. */
  async function addHost(address, way = {}) {
    openKnownHosts(home).remember(address, { fingerprint: IDENTITY.fingerprint, subject: "localhost" });
    const draft = { id: null, name: "", user: "", client: "manual", localPort: null, mode: "lend" };
    return (await ask("hosts.save", { ...draft, address, ...way })).id;
  }

  return {
    ...command,
    state,
    ask,
    addHost,
    lendTo: async (address) => ask("hosts.connect", { id: await addHost(address) }),
    handles: () => state.pcsc.sessions.flatMap(({ contexts }) => contexts.flatMap(({ handles }) => handles)),
    tells: (words) => waitFor(`"${words}"`, () => state.about.problems.find((problem) => problem.includes(words))),
  };
}
