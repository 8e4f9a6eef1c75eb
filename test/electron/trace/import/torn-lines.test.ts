// With `> FILE 2>&1`, FreeRDP 2.11 puts an error wherever its last block of standard output ended.
import { expect, test } from "vitest";
import { examine } from "../../../../electron/console/diagnosis/evidence";
import { describeRow } from "../../../../shared/trace/describe";
import { log, readLog, redacted, results } from "./read-log";

const HEALTHY = log("freerdp-healthy");
const error = (time, call = "GetAttrib", code = "SCARD_E_UNEXPECTED [-2146435041]") =>
  `[${time}] [119:200] [ERROR][com.freerdp.channels.smartcard.client] - SCard${call} failed with error ${code}\n`;

/** The log with two errors where `place` has its `|`. */
function torn(place) {
  const at = HEALTHY.indexOf(place.replace("|", "")) + place.indexOf("|");
  expect(at).toBeGreaterThan(place.indexOf("|"));
  return HEALTHY.slice(0, at) + error("01:15:45:409").repeat(2) + HEALTHY.slice(at);
}

const ownCalls = async (text) =>
  (await readLog(text)).calls
    .map(describeRow)
    .filter(({ ioctl }) => ioctl !== "GetAttrib")
    .map(({ ioctl, result, summary, reader, handle }) => [ioctl, result, summary, reader, handle]);

test.each([
  "[119:143] [DEBUG][com.free|rdp",
  "}\n[01:15:|45:409] ",
  "}\n[01:15:45:409] |[119:132]",
  "EstablishC|ontext_Return {",
  "EstablishContext_Return| {",
  "EstablishContext_Return {|\n",
  "szReader: Virtual| PCD",
])("a line torn at %j reads as if whole, also when quoted or redacted", async (place) => {
  const [text, whole] = [torn(place), await ownCalls(HEALTHY)];
  const copy = await redacted(text);
  for (const form of [text, text.replace(/^(?=.)/gm, "> "), copy]) expect(await ownCalls(form)).toEqual(whole);
  expect((await readLog(text)).skips).toEqual([]);
});

test("a torn PIN is masked on both sides of the tear", async () => {
  const text = torn("00200080083132|33343536");
  expect(await ownCalls(text)).toEqual(await ownCalls(HEALTHY));
  expect(await redacted(text)).not.toMatch(/083132|33343536FF/);
});

test("a trace that breaks off while errors go on blames no call for its missing return", async () => {
  const start = HEALTHY.slice(0, HEALTHY.lastIndexOf("Transmit_Return"));
  const late = error("01:16:30:000", "Control", "SCARD_W_REMOVED_CARD [-2146434967]");
  const text = start + error("01:16:29:000") + late;
  const { diagnosis } = await examine([Buffer.from(text)]);
  expect(diagnosis.findings.map(({ rule }) => rule)).toEqual(["card-removed"]);
  expect((await readLog(text)).skips).toEqual([
    { line: start.split("\n").length, cause: expect.stringContaining("the rest is missing") },
  ]);
});

test("a chat's prefix before an error is not joined to the next line", async () => {
  expect(await ownCalls(`[10:32] ann: ${error("01:15:40:000")}${HEALTHY}`)).toEqual(await ownCalls(HEALTHY));
  const { skips } = await readLog(`[10:32] ann: ${error("01:15:40:000")}${HEALTHY}`);
  expect(skips.map(({ line }) => line)).toEqual([1]);
});

test("an error in the middle of a sentence is read", async () => {
  const line = error("10:00:00:000", "EstablishContext", "SCARD_E_NO_SERVICE [-2146435043]").trim();
  const { calls } = await readLog(`All I get is \`${line}\`, please help.`);
  expect(results(calls)).toEqual(["EstablishContext E_NO_SERVICE"]);
});
