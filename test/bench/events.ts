// From a card's coming or going to the return of a GetStatusChange on an xrdp desktop. pcscd polls a vpcd reader, so the
// clock starts when the card here answers the poll that finds it, or drops the one that misses it.
import { createConnection } from "node:net";
import { CARD_ATR, READERS } from "../lab/lab";
import { type BenchDesktop, throughClient, throughRelay } from "./desktops";
import { compare, heading, roundsAsked, takeTurns, verdict } from "./figures";

const READER_PORT = 35963;
const ASK_FOR_ATR = 4;
const [CHANGED, PRESENT] = [0x02, 0x20];
const ATR_FRAME = Buffer.from(`00${(CARD_ATR.length / 2).toString(16).padStart(2, "0")}${CARD_ATR}`, "hex");

/** `eventAt` is when pcscd could first have known of the latest change. */
function insert() {
  const card = { leaving: false, eventAt: 0 };
  const reader = createConnection({ port: READER_PORT, host: "127.0.0.1", noDelay: true });
  reader.on("data", (bytes) => {
    if (bytes.at(-1) !== ASK_FOR_ATR) return;
    if (card.leaving || card.eventAt === 0) card.eventAt = performance.now();
    if (card.leaving) reader.destroy();
    else reader.write(ATR_FRAME);
  });
  return card;
}

function contestant({ name, program, context }: BenchDesktop) {
  const stateAfter = async (timeout: number, known: number) =>
    (await program.getStatusChange(context, timeout, { [READERS[0]]: known }))[0] & ~CHANGED;
  /** pcscd's next poll is up to 400 ms away, so the wait has long begun by then. */
  async function until(present: boolean, known: number, eventAt: () => number) {
    const state = await stateAfter(10_000, known);
    if (Boolean(state & PRESENT) !== present) throw new Error(`${name} missed the card, with the state ${state}.`);
    return { state, microseconds: 1000 * (performance.now() - eventAt()) };
  }
  async function turn() {
    const empty = await stateAfter(1000, 0);
    const card = insert();
    const came = await until(true, empty, () => card.eventAt);
    card.leaving = true;
    const went = await until(false, came.state, () => card.eventAt);
    // The other desktop's side hears of it too, and must have done so before its turn.
    await new Promise((resolve) => setTimeout(resolve, 50));
    return [came.microseconds, went.microseconds];
  }
  return { name, turn };
}

const rounds = roundsAsked(25);
const ours = await throughRelay();
for (const client of ["rdesktop", "xfreerdp"] as const) {
  const theirs = await throughClient(client);
  const results = await takeTurns([ours, theirs].map(contestant), 2, rounds);
  heading(`From a card event to GetStatusChange's return, ${2 * rounds} events each`);
  const [median] = compare(results, "µs", { median: 0.5, p90: 0.9 });
  verdict("a median of 1.00 or less", median <= 1);
  await theirs.end();
}
await ours.end();
process.exit(0);
