import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { newDiagnoser } from "../../../electron/console/diagnosis/new-diagnoser";
import { runSelfTest } from "../../../electron/console/self-test";
import { troubleshootingPage } from "../../../shared/diagnosis/manual";
import { SCARD } from "../../../shared/pcsc/return-code";
import { IOCTLS } from "../../../shared/rdpesc/ioctls";
import { EVENT_KINDS } from "../../../shared/trace/event";
import { lent } from "../../electron/redirection/policy/rig";
import { workstation } from "../../support/redirection";
import { PRESENT, READER, scripted, times, VERIFY, WIRE } from "./scripted-trace";

test("what is harmless leaves a trace healthy", () => {
  const trace = scripted();
  trace.events("channel-announced", "channel-ready", "device-announced", "device-announced", "device-accepted");
  const program = trace.program();
  program.watch(READER).answer("E_TIMEOUT");
  program.watch(READER).answer("E_CANCELLED");
  trace.begin("ReadCacheW", { szLookupName: "cardcf" }).answer("W_CACHE_ITEM_NOT_FOUND");
  const card = program.connect();
  card.call("Control", "E_UNSUPPORTED_FEATURE", { dwControlCode: 0x313520 });
  card.send("00A4040009A00000039742544659", "6A82");
  card.send(undefined, "6110");
  card.send("00200080", "63C3");
  program.watch(READER);
  trace.pass(3_600_000);
  expect(trace.diagnosis({ format: "live" })).toEqual({
    verdict: "healthy",
    sentence: "No fault was found: the card answered 3 commands.",
    findings: [],
    gaps: [],
  });
});

test("the self-test is healthy", async () => {
  const { manager, trace } = workstation();
  const diagnoser = newDiagnoser();
  trace.follow(diagnoser);
  await runSelfTest({ manager, trace });
  trace.catchUp();
  expect(diagnoser.diagnosis({ ...WIRE, format: "live" }, Date.now())).toMatchObject({ verdict: "healthy" });
});

test("what a real policy refuses is not blamed on the reader or the card", async () => {
  const { policy, trace, host, hCard } = await lent();
  const diagnoser = newDiagnoser();
  trace.follow(diagnoser);
  policy.edit(({ rules }) => rules.push({ name: "No puce", action: "deny", readers: ["*puce*"] }));
  await Promise.allSettled([host.transmit(hCard, "0084000008"), host.connecting()]);
  trace.catchUp();
  const { findings } = diagnoser.diagnosis({ ...WIRE, format: "live" }, Date.now());
  expect(new Set(findings.map(({ rule }) => rule))).toEqual(new Set(["policy-refused"]));
});

test("repeats fold into one finding, with the first calls and the last", () => {
  const trace = scripted();
  times(1000, () => trace.begin("EstablishContext").answer("E_NO_SERVICE"));
  expect(trace.faults()).toMatchObject([{ count: 1000, connection: 1, calls: [1, 2, 3, 4, 5, 1000] }]);
  scripted({ beside: trace }).begin("EstablishContext").answer("E_NO_SERVICE");
  expect(trace.faults()).toMatchObject([{ count: 1001, connection: null }]);
});

test("the root cause comes before its effects, and gives the verdict", () => {
  const trace = scripted();
  const card = trace.open();
  for (const statusWord of ["63C1", "63C0", "6983"]) card.send(VERIFY, statusWord);
  expect(trace.diagnosis()).toMatchObject({
    sentence: "The PIN was wrong, and is now blocked.",
    findings: [
      { rule: "wrong-pin", causedBy: null, count: 2 },
      { rule: "pin-blocked", causedBy: "wrong-pin" },
    ],
  });
});

test("a cause comes first even when its effect is graver", () => {
  const trace = scripted();
  const [holder, other] = [trace.open(), trace.open()];
  holder.call("BeginTransaction");
  const waiting = other.start("BeginTransaction");
  trace.pass(9000);
  waiting.answer("E_SHARING_VIOLATION");
  expect(trace.faults().map(({ rule, causedBy }) => [rule, causedBy])).toEqual([
    ["stuck-transaction", null],
    ["sharing-violation", "stuck-transaction"],
  ]);
});

test("a holder on another connection is named, unless its readers are another computer's", () => {
  for (const [kind, words] of [
    ["relay", "of connection 1"],
    ["host", "outside this trace"],
  ]) {
    const first = scripted({ kind });
    first.open({ share: 1 });
    scripted({ kind, beside: first }).open({ result: "E_SHARING_VIOLATION" });
    expect(first.diagnosis().sentence).toContain(words);
  }
});

test("the fix is for the system or client in question, or names each", () => {
  const trace = scripted();
  trace.begin("EstablishContext").answer("E_NO_SERVICE");
  expect(trace.faults({ system: "linux" })[0].fix).toMatch(/^Install pcscd(?!.*SCardSvr)/);
  expect(trace.faults({ system: "windows" })[0].fix).toMatch(/^(?!.*pcscd).*SCardSvr/);
  expect(trace.faults()[0].fix).toMatch(/^Linux: .* macOS: .* Windows: /);
  const off = scripted();
  off.events("channel-announced", "channel-ready");
  expect(off.faults({ program: "FreeRDP 3" })[0].fix).toMatch(/^Add `\/smartcard`(?!.*-r scard)/);
});

test.each([
  ["no calls", {}, {}, () => {}, "no smart-card call"],
  ["a log that omits the handshake", {}, { channel: false }, (t) => t.events("channel-ready"), "no smart-card call"],
  ["a log cut in a call", {}, {}, (t) => t.open().transmit(), "ends before a call has returned"],
  ["a call that hangs, and no clock", { clock: false }, {}, (t) => t.open().transmit(), "ends before"],
  [
    "a log that begins late",
    {},
    {},
    (t) => t.card({ Context: { cbContext: 0, pbContext: null }, cbHandle: 1, pbHandle: Uint8Array.of(7) }).send(),
    "begins in the middle",
  ],
])("with %s it cannot tell, and says how to get a better log", (_, options, origin, stage, words) => {
  const trace = scripted(options);
  stage(trace);
  const { verdict, sentence, findings, gaps } = trace.diagnosis({ format: "freerdp", ...origin });
  expect([verdict, findings]).toEqual(["cannot-tell", []]);
  expect(sentence).toContain(words);
  expect(gaps[0].advice).toContain("WLOG_LEVEL=DEBUG");
});

test("a log that shows only some calls proves none unanswered", () => {
  const trace = scripted();
  trace.open().transmit();
  trace.pass(60_000);
  trace.program().sees({ [READER]: PRESENT });
  expect(trace.faults()).toMatchObject([{ rule: "unanswered-call" }]);
  expect(trace.diagnosis({ calls: "some" })).toMatchObject({
    findings: [],
    gaps: [{ sentence: expect.stringContaining("only some calls") }],
  });
});

test("with no clock, later returns show that a call hangs", () => {
  const trace = scripted({ clock: false });
  trace.open().transmit();
  times(20, trace.program);
  expect(trace.faults()).toMatchObject([{ rule: "unanswered-call" }]);
});

test("endless new readers, handles and connections leave the findings bounded", () => {
  const trace = scripted();
  times(300, (index) =>
    trace
      .open({ reader: `Reader ${index}` })
      .transmit()
      .answer("W_REMOVED_CARD"),
  );
  expect(trace.diagnosis().findings.length).toBeLessThanOrEqual(16);
  times(300, () => scripted({ beside: trace }).open().send());
  expect(trace.diagnosis()).toMatchObject({ verdict: "cannot-tell", sentence: expect.stringContaining("173 earlier") });
});

test("any order of calls, results and events is diagnosed, and asking midway changes nothing", () => {
  const step = fc.record({
    name: fc.constantFrom(...IOCTLS.map(({ name }) => name), ...EVENT_KINDS),
    result: fc.constantFrom(null, ...times(30, () => "S_SUCCESS"), ...Object.keys(SCARD)),
    ms: fc.nat(8000),
  });
  const play = (steps, asking) => {
    const trace = scripted();
    const cards = [trace.open(), trace.open()];
    for (const { name, result, ms } of steps) {
      trace.pass(ms);
      if (EVENT_KINDS.includes(name)) trace.events(name);
      else {
        const call = cards[ms % 2].start(name);
        if (result) call.answer(result);
      }
      if (asking) trace.diagnosis({ format: "live" });
    }
    return trace.diagnosis();
  };
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
      const diagnosis = play(steps, false);
      expect(play(steps, true)).toEqual(diagnosis);
      diagnosis.findings.forEach(({ causedBy }, index) => {
        if (causedBy) expect(diagnosis.findings.slice(0, index).map(({ rule }) => rule)).toContain(causedBy);
      });
    }),
    { numRuns: 50 },
  );
});

test("docs/troubleshooting.md is up to date: node build/troubleshooting.mjs writes it", () => {
  expect(readFileSync("docs/troubleshooting.md", "utf8").replaceAll("\r\n", "\n")).toBe(troubleshootingPage());
});
