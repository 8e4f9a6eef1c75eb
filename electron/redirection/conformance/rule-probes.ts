// The buffer rules of [MS-RDPESC] 2.2.2, waits, and transactions.
import { setTimeout as pause } from "node:timers/promises";
import { AUTOALLOCATE, Disposition, INFINITE, Protocol, ReaderState, ShareMode } from "../../../shared/pcsc/constants";
import { type ReturnCode, SCARD } from "../../../shared/pcsc/return-code";
import { WIDE } from "../../../shared/rdpesc/charset";
import { listReaders, status, transmit } from "./calls";
import { type Bench, ensure, expectCode, type Probe, succeeds } from "./probe";

/** Long enough for a call that has been sent to have begun, and for one that would return to have done so. */
const SETTLE_MS = 300;

interface Sized {
  ReturnCode: ReturnCode;
  size: number;
  data: Uint8Array | null;
}

/** The four rules for a call that returns wide names. */
function bufferRules(
  call: string,
  open: (bench: Bench) => Promise<(isNull: number, room: number) => Promise<Sized>>,
): Record<string, Probe> {
  const rule =
    (check: (ask: (isNull: number, room: number) => Promise<Sized>, size: number) => Promise<unknown>): Probe =>
    async (bench) => {
      const ask = await open(bench);
      return check(ask, (await succeeds(ask(0, AUTOALLOCATE))).size);
    };
  const lengthOnly = (isNull: number) =>
    rule(async (ask, size) => {
      const returned = await succeeds(ask(isNull, 0));
      ensure(returned.size === size, `It gives the length ${returned.size}, where ${size} is due.`);
      ensure(returned.data === null, "It sends the data too.");
    });
  return {
    [`${call} with IsNULL gives the length alone`]: lengthOnly(1),
    [`${call} with no room gives the length alone`]: lengthOnly(0),
    [`${call} fills a buffer of the exact size`]: rule(async (ask, size) =>
      ensure((await succeeds(ask(0, size / 2))).data?.length === size, "The data is cut or missing."),
    ),
    [`${call} refuses a buffer that is too small`]: rule((ask) => expectCode(ask(0, 1), SCARD.E_INSUFFICIENT_BUFFER)),
  };
}

/** A wait on the reader's present state, which nothing is about to change. */
async function quietWait(bench: Bench, dwTimeOut: number) {
  const unaware = bench.states(WIDE);
  const context = await bench.context();
  const { rgReaderStates } = await succeeds(bench.client.GetStatusChangeW({ ...context, dwTimeOut: 0, ...unaware }));
  const known = ((rgReaderStates?.[0]?.dwEventState ?? 0) & ~ReaderState.CHANGED) >>> 0;
  return {
    context,
    waiting: watched(bench.client.GetStatusChangeW({ ...context, dwTimeOut, ...bench.states(WIDE, known) })),
  };
}

/** A call that is left running must not be an unhandled rejection if the probe fails first. */
function watched<T>(call: Promise<T>): Promise<T> {
  call.catch(() => {});
  return call;
}

const isPending = (call: Promise<unknown>) => Promise.race([call.then(() => false), pause(SETTLE_MS, true)]);

export const RULE_PROBES: Record<string, Probe> = {
  ...bufferRules("ListReaders", async (bench) => {
    ensure(bench.reader, "The reader has no name.");
    return (isNull, room) =>
      listReaders(bench, WIDE, isNull, room).then((got) => ({ ...got, size: got.cBytes, data: got.msz }));
  }),
  ...bufferRules("Status", async (bench) => {
    const { hCard } = await bench.card();
    return (isNull, room) =>
      status(bench, hCard, WIDE, isNull, room).then((got) => ({ ...got, size: got.cBytes, data: got.mszReaderNames }));
  }),
  "Transmit refuses a buffer that is too small": async (bench) =>
    expectCode(transmit(bench, await bench.card(), 1), SCARD.E_INSUFFICIENT_BUFFER),
  "Transmit takes a buffer of any length": async (bench) => succeeds(transmit(bench, await bench.card(), AUTOALLOCATE)),

  "A released context is not valid": async (bench) => {
    const { ReturnCode: code } = await bench.client.IsValidContext(await bench.deadContext());
    ensure(code !== SCARD.S_SUCCESS, "It reports success.");
  },
  async "An unknown reader is named as such"(bench) {
    const Common = {
      ...(await bench.context()),
      dwShareMode: ShareMode.SHARED,
      dwPreferredProtocols: Protocol.T0 | Protocol.T1,
    };
    await expectCode(bench.client.ConnectW({ szReader: "Cardbridge: no such reader", Common }), SCARD.E_UNKNOWN_READER);
  },
  "A wait times out": async (bench) => expectCode((await quietWait(bench, 100)).waiting, SCARD.E_TIMEOUT),
  async "Cancel ends a wait"(bench) {
    const { context, waiting } = await quietWait(bench, INFINITE);
    ensure(await isPending(waiting), "The wait ends by itself.");
    await succeeds(bench.client.Cancel(context));
    await expectCode(waiting, SCARD.E_CANCELLED);
  },
  async "Other calls go on during a wait"(bench) {
    const { waiting } = await quietWait(bench, INFINITE);
    ensure(await isPending(waiting), "The wait ends by itself.");
    await succeeds(listReaders(bench, WIDE));
  },
  async "A second transaction waits for the first"(bench) {
    const [first, second] = [await bench.card(), await bench.card()].map(({ hCard }) => ({
      hCard,
      dwDisposition: Disposition.LEAVE,
    }));
    if (!first || !second) return;
    await succeeds(bench.client.BeginTransaction(first));
    const begun = watched(bench.client.BeginTransaction(second));
    ensure(await isPending(begun), "It returns while the first is open.");
    await succeeds(bench.client.EndTransaction(first));
    await succeeds(begun);
    await succeeds(bench.client.EndTransaction(second));
  },
};
