// Transmit through two `cardbridge connect` processes, in one of which 1,000 contexts wait. xrdp cannot keep that many
// calls open, so the host is our own, here.
import { Host } from "../../electron/rdp/host/host";
import { makeIdentity } from "../../electron/rdp/identity";
import { TraceStore } from "../../electron/trace/store";
import { INFINITE, Protocol, ReaderState, Scope, ShareMode } from "../../shared/pcsc/constants";
import { APDU, insertCard, READERS, waitFor } from "../lab/lab";
import { buildCommand, startCommand } from "../lab/relay-command";
import { compare, heading, homeWithPolicy, roundsAsked, row, takeTurns, timed, usageOf, verdict } from "./figures";

const WAITING = 1000;
const CALLS_A_TURN = 100;

const identity = await makeIdentity();

async function contestant(name: string, waiting: number) {
  const listen = { host: "127.0.0.1", port: 0 };
  const host = await Host.start({ listen, identity, account: null, trace: new TraceStore(), activity: "" });
  const args = ["connect", host.snapshot().address, "--trust", identity.fingerprint];
  const command = startCommand(args, { home: homeWithPolicy() });
  const { pcsc } = await waitFor("the client's cards", () => host.workstation);

  const own = await pcsc.establishContext(Scope.SYSTEM);
  const { handle, protocol } = await pcsc.connect(own, READERS[0], ShareMode.SHARED, Protocol.T1);
  let ended = 0;
  for (let i = 0; i < waiting; i++) {
    // Half watch the reader that is in use, as a desktop's programs do.
    const [context, reader] = [await pcsc.establishContext(Scope.SYSTEM), READERS[i % 2]];
    const [{ eventState }] = await pcsc.getStatusChange(context, 0, [{ reader, currentState: ReaderState.UNAWARE }]);
    const currentState = (eventState & ~ReaderState.CHANGED) >>> 0;
    void pcsc.getStatusChange(context, INFINITE, [{ reader, currentState }]).finally(() => ended++);
  }
  const apdu = APDU.getChallenge(8);
  async function transmit(): Promise<void> {
    if ((await pcsc.transmit(handle, protocol, apdu)).length !== 10) throw new Error("The card was not reached.");
    if (ended > 0) throw new Error(`${ended} waits have ended.`);
  }
  return { name, pid: command.pid, turn: () => timed(CALLS_A_TURN, transmit) };
}

const rounds = roundsAsked(100);
buildCommand();
await insertCard();
const pair = [await contestant(`${WAITING} contexts waiting`, WAITING), await contestant("None waiting", 0)];
const results = await takeTurns(pair, 20, rounds);

heading(`Transmit while other contexts wait, ${rounds * CALLS_A_TURN} calls each`);
const [median] = compare(results, "µs", { median: 0.5, p90: 0.9, p99: 0.99 });
const threads = pair.map(({ pid }) => usageOf(pid).threads);
row("threads, with and without", ...threads.map(String));
verdict("a median of 1.10 or less", median <= 1.1);
verdict("no thread for a wait", threads[0] <= threads[1] + 1);
process.exit(0);
