import { expect, test } from "vitest";
import { describeRow } from "../../../../shared/trace/describe";
import { log, readLog, results } from "./read-log";

const line = (thread, message, level = "DEBUG") =>
  `[10:00:00:000] [7:${thread}] [${level}][com.freerdp.channels.smartcard.client] - ${message}\n`;
const block = (thread, name, ...fields) => [`${name} {`, ...fields, "}"].map((field) => line(thread, field)).join("");
const OK = "ReturnCode: SCARD_S_SUCCESS (0x00000000)";
const transmit = (context, apdu, length = apdu.length / 2) =>
  line(1, "SCardTransmit (0x000900D0) FileId: 0 CompletionId: 1") +
  block(1, "Transmit_Call", `hContext: ${context}`, `cbSendLength: ${length}`, `pbSendBuffer: ${apdu}`);
const answer = (thread, response, length = response.length / 2) =>
  block(thread, "Transmit_Return", OK, `cbRecvLength: ${length}`, `pbRecvBuffer: { ${response} }`);
const summaries = (calls) => calls.map((call) => describeRow(call).summary);

test("version 2's log gives each call once, with its reader and its result", async () => {
  const { calls, events, origin, skippedLines } = await readLog(log("freerdp-removed"));
  expect(results(calls).slice(7)).toEqual([
    "Transmit S_SUCCESS",
    "Transmit W_REMOVED_CARD",
    "EndTransaction W_REMOVED_CARD",
    "Disconnect S_SUCCESS",
    "ReleaseContext S_SUCCESS",
  ]);
  expect(calls[7]).toMatchObject({
    reader: "Virtual PCD 00 00",
    context: "0x0000000024C34E1B",
    handle: "0x0000000048A9685D",
    notes: [],
  });
  expect(calls[1].notes).toEqual(["The log shows only the first name of the list."]);
  expect(events.map(({ kind }) => kind)).toEqual([
    "channel-announced",
    "logged-on",
    "channel-ready",
    "device-announced",
    "closed",
  ]);
  expect([origin, skippedLines]).toMatchObject([{ program: "FreeRDP 2", calls: "all", apdus: true, channel: true }, 0]);
});

test("a failure with no return block settles its call, and a call that FreeRDP cannot parse is listed", async () => {
  const { calls } = await readLog(log("freerdp-no-service"));
  expect(results(calls)).toEqual(["EstablishContext E_NO_SERVICE", "ListReadersW abandoned"]);
  expect(calls[1].notes[0]).toMatch(/does not show the call's pbContext/);
});

test("version 3's log is read through its mislabelled blocks, and past midnight", async () => {
  const { calls, events, origin, skippedLines } = await readLog(log("freerdp3-logon"));
  expect(results(calls).map((result) => result.replace(" S_SUCCESS", ""))).toEqual([
    ...[
      "AccessStartedEvent",
      "EstablishContext",
      "EstablishContext",
      "GetStatusChangeW",
      "GetStatusChangeW E_CANCELLED",
    ],
    ...["ConnectW", "ReadCacheW W_CACHE_ITEM_NOT_FOUND", "WriteCacheW", "GetAttrib", "SetAttrib", "Control", "Control"],
    ...["State", "Transmit", "Transmit W_RESET_CARD", "Cancel"],
  ]);
  expect(summaries(calls)).toEqual(
    expect.arrayContaining([
      "Cached_CardmodFile\\cardcf, 6 bytes",
      "VERIFY PIN → wrong, 2 tries left (63C2)",
      "specific, T=1",
    ]),
  );
  expect(calls.at(-1).time - calls[0].time).toBeGreaterThan(0);
  expect(calls.at(-1).time - calls[0].time).toBeLessThan(1000);
  expect(events.map(({ kind }) => kind).slice(2)).toEqual(["device-announced", "device-accepted", "logged-on"]);
  expect([origin.program, skippedLines]).toEqual(["FreeRDP 3", 0]);
});

test("a return goes to the context that its thread serves", async () => {
  const [first, second] = ["0x01000000 (4)", "0x02000000 (4)"];
  const { calls } = await readLog(
    transmit(first, "0084000001") +
      answer(2, "019000") +
      transmit(first, "0084000002") +
      transmit(second, "0084000003") +
      answer(2, "01029000") +
      answer(3, "0102039000"),
  );
  expect(summaries(calls)).toEqual(["1 byte", "2 bytes", "3 bytes"].map((size) => `GET CHALLENGE → OK, ${size}`));
  expect(calls[2].context).toBe("0x00000002");
});

test("a return that could be either of two calls says so", async () => {
  const { calls } = await readLog(
    transmit("{ 01 }", "0084000001") + transmit("{ 02 }", "0084000001") + answer(2, "019000"),
  );
  expect(calls[1].notes.join()).toContain("which of several waiting calls");
});

test("a response that FreeRDP cut short gains no status word", async () => {
  const { calls } = await readLog(transmit("{ 01 }", "00B0000000") + answer(2, "01026982", 600));
  expect(summaries(calls)[0]).not.toContain("6982");
  expect(calls[0].notes.join()).toContain("only 4 of the 600 bytes");
});

test.each(["freerdp-removed", "freerdp-no-service"])(
  "errors that overtake the trace in %s are counted once",
  async (name) => {
    const lines = log(name).split("\n");
    const isUrgent = (text) => /\[(WARN|ERROR)\]/.test(text);
    const [head, rest] = [lines.slice(0, 11), lines.slice(11)];
    const { calls } = await readLog(
      [...head, ...rest.filter(isUrgent), ...rest.filter((text) => !isUrgent(text))].join("\n"),
    );
    expect(results(calls)).toEqual(results((await readLog(log(name))).calls));
  },
);

test("an INFO-level log gives its failures once each, and proves no absence", async () => {
  const { calls, origin } = await readLog(log("freerdp-removed").replace(/^.*\[DEBUG\].*\n/gm, ""));
  expect(results(calls)).toEqual(["Transmit W_REMOVED_CARD", "EndTransaction W_REMOVED_CARD"]);
  expect(origin).toMatchObject({ calls: "some", apdus: false, channel: false });
});

test.each(["-2146435043!", "2148532253", "0x8010001D", "SCARD_E_NO_SERVICE [0x8010001d]"])(
  "a code may be written %s",
  async (code) => {
    const { calls } = await readLog(line(1, `SCardEstablishContext failed with error ${code}`, "ERROR"));
    expect(results(calls)).toEqual(["EstablishContext E_NO_SERVICE"]);
  },
);

test("a request that the device fails has its NTSTATUS and no return", async () => {
  const failure = line(2, "IRP failure: SCardTransmit (0x000900D0), ntstatus: 0xC0000023", "WARN");
  const { calls } = await readLog(transmit("{ 01 }", "0084000001") + failure);
  expect(calls).toMatchObject([{ ioStatus: 0xc0000023, returnCode: null }]);
});

test.each(["{ 3B80 }", "null"])("a Status whose ATR is given as %s costs no call", async (atr) => {
  const whole = log("freerdp-healthy");
  const { calls } = await readLog(whole.replace("pbAtr: { 3B80800101 }", `pbAtr: ${atr}`));
  expect(results(calls)).toEqual(results((await readLog(whole)).calls));
  expect(calls.flatMap(({ notes }) => notes).join()).toContain("pbAtr");
});
