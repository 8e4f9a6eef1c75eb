// Each mode's link is cut again and again, from its first message to the end of a transaction.
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { parseAddress } from "../../electron/net/address";
import { PcscdPort } from "../../electron/pcsc/system/pcscd-port";
import { Connector } from "../../electron/rdp/connect/connector";
import { HostConversation } from "../../electron/rdp/host/host-conversation";
import { openKnownHosts } from "../../electron/rdp/known-hosts";
import { machineProtector } from "../../electron/storage/protector";
import { openConsole } from "../electron/console/console-client";
import { useCommand, useHost } from "../lab/fixtures";
import { ACCOUNT, APDU, insertCard, type LabCard, READERS } from "../lab/lab";
import { cardIsFree } from "../lab/local-hold";
import { buildCommand } from "../lab/relay-command";
import { workstation } from "../support/redirection";
import { scratchFolder } from "../support/scratch";
import { outcome } from "../support/virtual-bench";
import { faultyLink } from "./faults-proxy";
import { farHost, IDENTITY, programOn, servedConsole } from "./faults-rig";

const account = { ...ACCOUNT, domain: "" };
const secret = { text: ACCOUNT.password, keep: false };
const until = (probe) => vi.waitUntil(probe, { timeout: 30_000, interval: 10 });
vi.setConfig({ testTimeout: 240_000 });

let card: LabCard;
beforeAll(async () => {
  buildCommand();
  card = await insertCard();
});
afterAll(() => {
  vi.resetConfig();
  return card.pull();
});

const STAGES = ["connecting", "ready", "connected", "in a transaction"];
/** The connection sequence has some fifty messages, and each cut in it costs a handshake. */
const CONNECTING_STRIDE = process.env.TEST_EVERY_MESSAGE ? 1 : 5;

/**
 * Runs `round` with the link cut later each time, in one stage after another. A round tells `reached` of
 * each stage, and calls `over` when its calls have ended, which says whether it was cut. A link that carries no
 * calls is cut as the stage begins, and `noticed` waits for that to be felt.
 */
async function cutEverywhere(link, round, noticed = null) {
  for (const stage of STAGES) {
    let count = 0;
    for (let cut = true; cut; count += stage === "connecting" ? CONNECTING_STRIDE : 1) {
      cut = false;
      const reached = async (now) => {
        if (now !== stage) return link.spare();
        link.cutAfter(count, () => (cut = true));
        if (!noticed || stage === "connecting" || count > 2) return;
        link.cutNow();
        await noticed();
      };
      const over = () => {
        link.spare();
        return cut;
      };
      reached("connecting");
      await round({ first: stage === "connecting" && count === 0, reached, isCut: () => cut, over });
    }
    expect(count, `rounds while ${stage}`).toBeGreaterThan(2);
  }
}

/** Its screen would add many messages that are all alike. */
async function quietHost(logon) {
  vi.spyOn(HostConversation.prototype, "paint").mockImplementation(() => {});
  return farHost(logon);
}

async function transact(handle, reached) {
  await reached("connected");
  await handle.begin();
  await reached("in a transaction");
  expect(await handle.send(APDU.select())).toMatch(/^[0-9A-F]{4}$/);
  await handle.end();
  reached("done");
}

/** Every call ends: with its reply, or as if the reader had been unplugged. */
async function transactOnHost(host, { reached, isCut }) {
  await until(() => isCut() || host.workstation);
  const { workstation } = host;
  if (!workstation) return;
  await reached("ready");
  void workstation.watcher.stop();
  const work = programOn(workstation).then(async ({ open }) => transact(await open(), reached));
  expect(["S_SUCCESS", "E_READER_UNAVAILABLE"]).toContain(await outcome(work));
}

async function transactOnSocket(path, reached) {
  const port = await PcscdPort.open(path);
  if (!port) return;
  reached("ready");
  const send = async (apdu) =>
    Buffer.from(await port.transmit(2, apdu))
      .toString("hex")
      .toUpperCase();
  const handle = { begin: () => port.lock(), send, end: () => port.unlock() };
  const activation = { shareMode: 2, protocols: 2, initialization: 0 };
  const ending = await outcome(port.activate(READERS[0], activation).then(() => transact(handle, reached)));
  await port.close();
  return ending;
}

/** Our own client, with a virtual card under the lab reader's name. */
function client(logon = account) {
  const station = workstation({ name: READERS[0] });
  return {
    dial: (address) =>
      new Connector({
        target: parseAddress(address),
        account: logon,
        verifyHost: async () => {},
        openDevice: (name) => station.redirector.open(name, "connect"),
        reconnect: false,
      }),
    sessions: () => station.manager.snapshot().sessions,
  };
}

/** A sentence that names what was lost, and blames no bug. */
const TOLD = /closed the connection|link was cut|link to .* failed|^TLS with .* failed/;

/** Any command makes the console send its state at once. */
async function fresh({ ask, state }) {
  await ask("workstationCheck.stop");
  return state.hosts[0];
}

// NLA is over before the two modes part, so once is enough.
describe.each([
  ["relay", account],
  ["observe", null],
])("%s", (mode, logon) => {
  test("either leg is cut at each stage", async () => {
    const [host, ui, { dial, sessions }] = [await quietHost(logon), await servedConsole(), client(logon)];
    const hostLeg = await faultyLink(host.address);
    const id = await ui.addHost(hostLeg.address, { mode, logon: logon ? "password" : "none", user: ACCOUNT.user });
    const clientLeg = await faultyLink(`127.0.0.1:${ui.state.hosts[0].localPort}`);
    for (const leg of [clientLeg, hostLeg]) {
      const noticed = mode === "relay" && leg === clientLeg ? () => until(() => !host.workstation) : null;
      const play = async (round) => {
        await ui.ask("hosts.connect", { id, secret });
        const before = ui.state.hosts[0].relay.connection?.id;
        const connector = dial(clientLeg.address);
        await transactOnHost(host, round);
        const cut = round.over();
        await (cut ? connector.finished : connector.close());
        // Half a Connection Request is no client yet, and leaves no mark.
        if (leg === clientLeg && round.first) return;
        const ended = await until(async () => {
          const { relay, ended } = await fresh(ui);
          return ended ?? (relay?.connection?.id !== before && relay?.connection?.ended);
        });
        if (cut) expect(ended.reason).toMatch(TOLD);
        await until(() => !host.workstation);
        expect([ui.state.pcsc.sessions, sessions()]).toEqual([[], []]);
        await cardIsFree();
      };
      await cutEverywhere(leg, play, noticed);
    }
    expect(ui.output()).toMatch(/^ready \S+\n$/);
  });
});

test("connect's link is cut at each stage", async () => {
  const [host, ui] = [await quietHost(account), await servedConsole()];
  const link = await faultyLink(host.address);
  const id = await ui.addHost(link.address, { logon: "password", user: ACCOUNT.user });
  await cutEverywhere(link, async (round) => {
    await ui.ask("hosts.connect", { id, secret });
    await transactOnHost(host, round);
    if (round.over()) {
      const { reason } = await until(async () => {
        const { lending, ended } = await fresh(ui);
        return ended ?? lending?.ended;
      });
      expect(reason).toMatch(TOLD);
      expect(ui.state.pcsc.sessions).toEqual([]);
    }
    await ui.ask("hosts.disconnect", { id });
    await until(() => !host.workstation);
    await cardIsFree();
  });
});

test("a saved password outlasts a link that is cut as the host weighs it", async () => {
  const link = await faultyLink((await farHost(account)).address);
  const { ask, state, folder } = await openConsole(undefined, () => machineProtector("in place of a keychain"));
  openKnownHosts(folder).remember(link.address, { fingerprint: IDENTITY.fingerprint, subject: "localhost" });
  const way = { mode: "lend", logon: "password", user: ACCOUNT.user, client: "manual", localPort: null };
  const { id } = await ask("hosts.save", { ...way, id: null, name: "", address: link.address });
  for (let count = 0; !state.hosts[0].wanted; count++) {
    link.cutAfter(count);
    await ask("hosts.connect", { id, secret: { ...secret, keep: true } });
    await until(async () => (await fresh({ ask, state })).ended);
  }
  expect(state.hosts[0]).toMatchObject({ passwordSaved: true, ended: { reason: expect.stringMatching(TOLD) } });
});

test("host's link is cut at each stage", async () => {
  const path = join(scratchFolder(), "pcscd.comm");
  const host = await useHost(["--pcsc-socket", path]);
  const [link, { dial, sessions }] = [await faultyLink(host.address), client()];
  const count = (words) => host.output().split(words).length - 1;
  await cutEverywhere(link, async ({ reached, isCut, over }) => {
    const before = count("Its readers:");
    const connector = dial(link.address);
    await until(() => isCut() || count("Its readers:") > before);
    const ending = await transactOnSocket(path, reached);
    expect(["S_SUCCESS", "E_READER_UNAVAILABLE", "E_UNKNOWN_READER"]).toContain(ending);
    await (over() ? connector.finished : connector.close());
    expect(sessions()).toEqual([]);
    await until(() => count("has connected from") === count("The RDP client closed the connection."));
  });
  expect(await host.stop()).toBe(0);
  expect(host.output()).not.toMatch(/failed|refused/);
});

test("a program's link to pcsc-socket is cut at each stage", async () => {
  const folder = scratchFolder();
  const command = useCommand(["pcsc-socket", join(folder, "pcscd.comm")]);
  const link = await faultyLink(await command.ready(), join(folder, "link"));
  await cutEverywhere(link, async ({ reached, over }) => {
    await transactOnSocket(link.address, reached);
    over();
    await cardIsFree();
  });
  expect(await command.stop()).toBe(0);
  // The socket's own watch on the readers ends with the command.
  const calls = command.calls().filter(({ ioctl }) => !/^(GetStatusChange|Cancel)/.test(ioctl));
  const times = (name) => calls.filter(({ ioctl, returnCode }) => ioctl === name && returnCode === 0).length;
  expect(calls.filter(({ returnCode }) => returnCode === null)).toEqual([]);
  expect(times("Disconnect")).toBeGreaterThan(5);
});
