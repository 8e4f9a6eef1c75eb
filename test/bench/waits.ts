// Two `cardbridge connect` processes, with different numbers of waiting contexts. xrdp cannot keep 1,000 calls open, so
// the host is our own, here.
import { Host } from "../../electron/rdp/host/host";
import { makeIdentity } from "../../electron/rdp/identity";
import { TraceStore } from "../../electron/trace/store";
import { Disposition, INFINITE, Protocol, ReaderState, Scope, ShareMode } from "../../shared/pcsc/constants";
import { APDU, insertCard, READERS, waitFor } from "../lab/lab";
import { buildCommand, startCommand } from "../lab/relay-command";
import { compare, heading, homeWithPolicy, roundsAsked, row, takeTurns, timed, usageOf, verdict } from "./figures";

const WAITING = 1000;
const CALLS_A_TURN = 100;
const WAKING_ROUNDS = 15;

const identity = await makeIdentity();

async function workstation(count: number) {
  const listen = { host: "127.0.0.1", port: 0 };
  const host = await Host.start({ listen, identity, account: null, trace: new TraceStore(), activity: "" });
  const args = ["connect", host.snapshot().address, "--trust", identity.fingerprint];
  const command = startCommand(args, { home: homeWithPolicy() });
  const { pcsc } = await waitFor("the client's cards", () => host.workstation);
  const own = await pcsc.establishContext(Scope.SYSTEM);
  const contexts = [];
  for (let i = 0; i < count; i++) contexts.push(await pcsc.establishContext(Scope.SYSTEM));

  /** Resolves, once every context waits, to their waits. */
  async function beginWaits(readerOf: (i: number) => string) {
    const waits = [];
    for (const [i, context] of contexts.entries()) {
      const reader = readerOf(i);
      const [{ eventState }] = await pcsc.getStatusChange(context, 0, [{ reader, currentState: ReaderState.UNAWARE }]);
      const currentState = (eventState & ~ReaderState.CHANGED) >>> 0;
      waits.push(pcsc.getStatusChange(context, INFINITE, [{ reader, currentState }]));
    }
    await pcsc.isValidContext(own);
    return waits;
  }
  const connect = (reader: string) => pcsc.connect(own, reader, ShareMode.SHARED, Protocol.T1);
  return { pcsc, pid: command.pid, connect, beginWaits };
}

/** A Connect puts the card in use, which ends every wait on its reader. */
async function waking(count: number, reader: string) {
  const { pcsc, connect, beginWaits } = await workstation(count);
  async function turn() {
    const waits = await beginWaits(() => reader);
    const connected = connect(reader);
    const microseconds = await timed(1, () => Promise.all(waits));
    await pcsc.disconnect((await connected).handle, Disposition.LEAVE);
    return microseconds;
  }
  return { name: `${count} contexts waiting`, turn };
}

async function transmitting(count: number) {
  const { pcsc, pid, connect, beginWaits } = await workstation(count);
  const { handle, protocol } = await connect(READERS[0]);
  let ended = 0;
  // Half watch the reader that is in use, as a desktop's programs do.
  for (const wait of await beginWaits((i) => READERS[i % 2])) void wait.finally(() => ended++);
  const apdu = APDU.getChallenge(8);
  async function transmit(): Promise<void> {
    if ((await pcsc.transmit(handle, protocol, apdu)).length !== 10) throw new Error("The card was not reached.");
    if (ended > 0) throw new Error(`${ended} waits have ended.`);
  }
  return { name: `${count} contexts waiting`, pid, turn: () => timed(CALLS_A_TURN, transmit) };
}

const rounds = roundsAsked(100);
buildCommand();
await insertCard(0);
await insertCard(1);

// Each has its own reader, lest one's Connect wake the other's waits.
const woken = await takeTurns(
  [await waking(WAITING, READERS[0]), await waking(WAITING / 10, READERS[1])],
  3,
  WAKING_ROUNDS,
);
heading(`From a reader's change to the return of every wait on it, ${WAKING_ROUNDS} times each`);
const [growth] = compare(woken, "µs", { median: 0.5 });
verdict("11 or less", growth <= 11);

const pair = [await transmitting(WAITING), await transmitting(0)];
const results = await takeTurns(pair, 20, rounds);
heading(`Transmit while other contexts wait, ${rounds * CALLS_A_TURN} calls each`);
const [median] = compare(results, "µs", { median: 0.5, p90: 0.9, p99: 0.99 });
const threads = pair.map(({ pid }) => usageOf(pid).threads);
row("threads, with and without", ...threads.map(String));
verdict("a median of 1.10 or less", median <= 1.1);
verdict("no thread for a wait", threads[0] <= threads[1] + 1);
process.exit(0);
