// A Transmit's round trip from an xrdp desktop to a card in pcscd: through the relay, and through rdesktop's own
// redirection. Both desktops are up at once and take turns, so that whatever else the machine does weighs on both.

import { statSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import {
  APDU,
  type ClientOptions,
  insertCard,
  READERS,
  SECOND_USER,
  startClient,
  startDesktopProgram,
} from "../lab/lab";
import { buildCommand, startRelayCommand } from "../lab/relay-command";

const TARGET_RATIO = 1.3;
const CALLS_A_TURN = 100;
const WARM_UP_ROUNDS = 20;

const rounds = Number(parseArgs({ options: { rounds: { type: "string", default: "100" } } }).values.rounds);
if (!Number.isInteger(rounds) || rounds < 1) {
  console.error("--rounds takes a whole number from 1 up.");
  process.exit(2);
}

async function contestant(name: string, options: ClientOptions) {
  startClient("rdesktop", options);
  const program = await startDesktopProgram(options.user);
  const card = await program.connect(await program.establishContext(), READERS[0]);
  const apdu = APDU.getChallenge(8);
  const microseconds: number[] = [];

  async function turn(counted: boolean): Promise<void> {
    for (let i = 0; i < CALLS_A_TURN; i++) {
      const start = performance.now();
      const answer = await program.transmit(card, apdu, 258);
      if (counted) microseconds.push(1000 * (performance.now() - start));
      // xrdp passes a failed call on as an empty success, and that would be quick.
      if (answer.length !== 10 || answer.readUInt16BE(8) !== 0x9000) throw new Error(`${name} did not reach the card.`);
    }
  }

  const percentile = (share: number) => microseconds.sort((a, b) => a - b)[Math.ceil(share * microseconds.length) - 1];
  return { name, turn, percentile };
}

buildCommand();
await insertCard();
const relay = await startRelayCommand();
const ours = await contestant("Cardbridge, tracing to a file", { address: relay.address });
const theirs = await contestant("rdesktop", { user: SECOND_USER, smartcard: true });

for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
  for (const { turn } of round % 2 === 0 ? [ours, theirs] : [theirs, ours]) await turn(round >= 0);
}
await relay.stop();

const row = (name: string, cells: string[]) =>
  console.log(name.padEnd(32) + cells.map((cell) => cell.padStart(10)).join(""));
const SHARES = [0.5, 0.99];
const ratios = SHARES.map((share) => ours.percentile(share) / theirs.percentile(share));

console.log(`Transmit from an xrdp desktop to a card in pcscd, ${rounds * CALLS_A_TURN} calls each, interleaved`);
console.log(
  `${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}; ${statSync(relay.tracePath).size} bytes traced\n`,
);
row("", ["median", "p99"]);
for (const { name, percentile } of [ours, theirs])
  row(
    name,
    SHARES.map((share) => `${percentile(share).toFixed(0)} µs`),
  );
row(
  "ratio",
  ratios.map((ratio) => ratio.toFixed(2)),
);
console.log(`\nThe median's target of ${TARGET_RATIO} or less is ${ratios[0] <= TARGET_RATIO ? "met" : "missed"}.`);
// The clients and the card end with the lab.
process.exit(0);
