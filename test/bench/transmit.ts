// A Transmit's round trip from an xrdp desktop to a card in pcscd: through the relay, and through rdesktop's own
// redirection. Then what each costs while it is idle.
import { setTimeout as pause } from "node:timers/promises";
import { APDU, insertCard, READERS } from "../lab/lab";
import { type BenchDesktop, throughClient, throughRelay } from "./desktops";
import { compare, heading, roundsAsked, row, takeTurns, timed, usageOf, verdict } from "./figures";

const CALLS_A_TURN = 100;
const WARM_UP_ROUNDS = 20;
const SETTLE_MS = 2000;
/** Long enough to take in the collection with which V8 gives memory back after traffic. */
const IDLE_MS = 60_000;

async function contestant({ name, program, context }: BenchDesktop) {
  const card = await program.connect(context, READERS[0]);
  const apdu = APDU.getChallenge(8);
  async function transmit(): Promise<void> {
    const answer = await program.transmit(card, apdu, 258);
    // xrdp passes a failed call on as an empty success, and that would be quick.
    if (answer.length !== 10 || answer.readUInt16BE(8) !== 0x9000) throw new Error(`${name} did not reach the card.`);
  }
  return { name, turn: () => timed(CALLS_A_TURN, transmit) };
}

const rounds = roundsAsked(200);
await insertCard();
const desktops = [await throughRelay(), await throughClient("rdesktop")];
const contestants = [await contestant(desktops[0]), await contestant(desktops[1])];
const results = await takeTurns(contestants, WARM_UP_ROUNDS, rounds);

heading(`Transmit from an xrdp desktop to a card in pcscd, ${rounds * CALLS_A_TURN} calls each`);
const ratios = compare(results, "µs", { median: 0.5, p90: 0.9, p99: 0.99 });
verdict("a median of 1.00 or less", ratios[0] <= 1);
verdict("a p99 of 1.00 or less", ratios[2] <= 1);

if (!process.argv.includes("--no-idle")) {
  for (const { program, context } of desktops) {
    const [state] = await program.getStatusChange(context, 0, { [READERS[1]]: 0 });
    program.getStatusChange(context, 0xffffffff, { [READERS[1]]: state & ~2 }).catch(() => {});
  }
  await pause(SETTLE_MS);
  const before = desktops.map(({ pid }) => usageOf(pid));
  await pause(IDLE_MS);
  const idle = desktops.map(({ pid }, i) => {
    const { cpuMs, resident, peak } = usageOf(pid);
    return [(100 * (cpuMs - before[i].cpuMs)) / IDLE_MS, resident, peak];
  });
  heading(`Idle for ${IDLE_MS / 1000} s after that, with a card open and a GetStatusChange waiting`);
  row("", "% of a core", "MB resident", "MB at peak");
  for (const [i, { name }] of desktops.entries()) row(name, ...idle[i].map((value, j) => value.toFixed(j ? 0 : 2)));
  // rdesktop uses next to no time.
  row("ratio", ...idle[0].map((value, j) => (idle[1][j] >= 0.01 ? (value / idle[1][j]).toFixed(2) : "-")));
  verdict("under 1% of a core", idle[0][0] < 1);
  verdict("under 100 MB", idle[0][1] < 100);
}
await desktops[0].end();
// The clients and the card end with the lab.
process.exit(0);
