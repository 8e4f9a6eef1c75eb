import { randomBytes } from "node:crypto";
import { expect } from "vitest";
import { useCard } from "../lab/fixtures";
import { APDU, CARD_ATR, READERS } from "../lab/lab";

// [MS-RDPESC] 2.2.7 and 2.2.8
const CHANGED = 0x02;
const EMPTY = 0x10;
const PRESENT = 0x20;
const INFINITE = 0xffffffff;
const SCARD_E_CANCELLED = 0x80100002;
const SCARD_W_REMOVED_CARD = 0x80100069;
const GET_FEATURE_REQUEST = 0x00313520;

const OK = Buffer.from("9000", "hex");
const [READER] = READERS;
const hex = (bytes) => bytes.toString("hex").toUpperCase();
const resultsOf = (calls, ioctl) => calls.filter((call) => call.ioctl.startsWith(ioctl)).map((call) => call.returnCode);

/** Has a desktop program make every call that xrdp has, then stops the command that served them and reads its trace. */
export async function expectTwelveCalls({ program, context }, card, command) {
  expect(await program.listReaders(context)).toEqual(expect.arrayContaining([...READERS]));
  const handle = await program.connect(context, READER);
  expect(handle.protocol).toBe(2);
  const status = await program.status(handle);
  expect([status.reader, hex(status.atr)]).toEqual([READER, CARD_ATR]);

  await program.beginTransaction(handle);
  const data = randomBytes(1800 - 7);
  const counting = Buffer.from(Array.from({ length: 1800 }, (_, i) => i % 256));
  const apdus = [APDU.select(), APDU.verify(), APDU.echo(data), APDU.read(1800)];
  const answers = [];
  for (const apdu of apdus) answers.push(hex(await program.transmit(handle, apdu)));
  expect(answers).toEqual(["9000", "9000", `${hex(data)}9000`, `${hex(counting)}9000`]);
  await program.endTransaction(handle);
  await program.control(handle, GET_FEATURE_REQUEST);
  expect(await card.apdus()).toEqual(apdus.map(hex));

  const change = async (known) => (await program.getStatusChange(context, INFINITE, { [READER]: known & ~CHANGED }))[0];
  const until = async (wanted, known) => (known & wanted ? known : until(wanted, await change(known)));
  const present = await change(0);
  expect(present & (PRESENT | EMPTY)).toBe(PRESENT);
  const [empty] = await Promise.all([until(EMPTY, present), card.pull()]);
  await program.transmit(handle, APDU.select());
  await program.disconnect(handle);
  const [back] = await Promise.all([until(PRESENT, empty), useCard()]);
  const again = await program.connect(context, READER);
  expect(await program.transmit(again, APDU.select())).toEqual(OK);
  await program.disconnect(again);

  const [settled] = await program.getStatusChange(context, 0, { [READER]: 0 });
  expect(back & settled & PRESENT).toBe(PRESENT);
  await Promise.all([change(settled), program.cancel(context)]);
  await program.releaseContext(context);

  expect(await command.stop()).toBe(0);
  const calls = command.calls();
  expect(new Set(calls.map((call) => call.ioctl)).size).toBe(12);
  expect(resultsOf(calls, "Transmit")).toEqual([0, 0, 0, 0, SCARD_W_REMOVED_CARD, 0]);
  expect(resultsOf(calls, "GetStatusChange").at(-1)).toBe(SCARD_E_CANCELLED);
  // vpcd has no controls, so that call has only to be answered.
  expect(resultsOf(calls, "Control")).toEqual([expect.any(Number)]);
  const others = calls.filter((call) => !/^(Transmit|GetStatusChange|Control)/.test(call.ioctl));
  expect(others.filter((call) => call.returnCode !== 0)).toEqual([]);
}
