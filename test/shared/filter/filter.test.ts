import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { fieldAt, suggest } from "../../../shared/filter/complete";
import { parseFilter } from "../../../shared/filter/parse";
import { quote } from "../../../shared/filter/terms";

const packet = (hex, masked = []) => ({ bytes: fromHex(hex), masked, error: null });
const call = (id, code, more) => ({
  ...{ id, code, duration: null, context: null, handle: null, reader: null, call: packet(""), reply: null },
  ...{ words: "", result: "success", ...more },
});
// The codes are those of [MS-RDPESC] 3.1.4: ConnectA, ConnectW, Disconnect, Transmit, GetStatusChangeW, StatusW.
const CALLS = [
  call(1, 0x900ac, { context: "0x00000003", reader: "Yubico YubiKey 0", duration: 0.25, words: "shared, t=1" }),
  call(2, 0x900b0, { context: "0x00000030", reader: 'A "B", C', duration: 100, result: "no card" }),
  call(3, 0x900b8, { handle: "0x000000AB", duration: 100.001, words: "leave aa:bb" }),
  call(4, 0x900d0, {
    call: packet("0020 2A2A 00", [{ start: 2, end: 4 }]),
    reply: packet("63C2"),
    words: "verify 63c2",
  }),
  call(5, 0x900a4, { duration: 61_000 }),
  call(6, 0x900cc, { words: "verify" }),
];
const WORDING = { text: (r) => r.words, result: (r) => r.result, failed: (r) => r.result !== "success" };
const found = (text, calls = CALLS) => calls.filter((one) => parseFilter(text).test(one, WORDING)).map(({ id }) => id);

test.each([
  ["", [1, 2, 3, 4, 5, 6]],
  ["VERIFY  63c", [4]],
  ["verify -63c", [6]],
  ["shared, AA:BB", []],
  ["AA:BB", [3]],
  ['"shared, t=1"', [1]],
  ["call:connect", [1, 2]],
  ["Call:ConnectW,Disconnect", [2, 3]],
  ["call:status", [6]],
  ["call:statusch", [5]],
  ["call:0x900d0", [4]],
  ["!call:connect id<=4", [3, 4]],
  ["reader:yubi", [1]],
  ['reader:"""B"", C"', [2]],
  ["context:3", [1]],
  ["handle:0xab", [3]],
  ['result:"No card"', [2]],
  ["result:error", [2]],
  ["duration>100ms", [3, 5]],
  ["duration>=0.1s duration<1min", [2, 3]],
  ["duration<=250µs", [1]],
  ["hex:0020", [4]],
  ['hex:"63 ??"', [4]],
  ["hex:02", []],
  ["hex:2A", []],
  ["hex:20??", []],
  ["id:1,3-5", [1, 3, 4, 5]],
  ["verify id:1 OR id:4 | id:5", [4]],
])("%s finds %j", (text, ids) => {
  expect(parseFilter(text).problems).toEqual([]);
  expect(found(text)).toEqual(ids);
});

test.each([
  ["raeder:x", /no such field/],
  ["constructor:x", /no such field/],
  ["call:Transmogrify", /No call has such a name/],
  ["reader:", /value is missing/],
  ['reader:"open', /quote is not closed/],
  ["duration:5ms", /does not go with duration/],
  ["duration>100", /us, ms, s or min/],
  ["hex:0A4", /pairs of hex digits/],
  ["context:xyz", /number in hex/],
  ["id:9-7", /id:7-9/],
  ["OR", /each side/],
])("%s is pointed at and left out", (term, message) => {
  const text = `verify ${term}`;
  expect(parseFilter(text).problems).toEqual([{ start: 7, end: text.length, message: expect.stringMatching(message) }]);
  expect(found(text)).toEqual([4, 6]);
});

const PIECES = [
  "call:",
  "reader:",
  "id:",
  "hex:",
  "duration>",
  "OR",
  "-",
  '"',
  ",",
  " ",
  " ",
  "1",
  "00",
  "ms",
  "verify",
];
const typed = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: "binary", maxLength: 2 })))
  .map((p) => p.join(""));

test("any text can be parsed and completed, with places that lie inside it", () => {
  fc.assert(
    fc.property(typed, fc.nat(), (text, n) => {
      found(text);
      for (const { start, end } of parseFilter(text).problems)
        expect(0 <= start && start < end && end <= text.length).toBe(true);
      for (const one of suggest(text, n % (text.length + 1), [{ value: "a b", calls: 1 }])) {
        expect(one.caret).toBeLessThanOrEqual(one.text.length);
      }
    }),
  );
});

test("a minus gives the complement, a space the intersection, and OR the union", () => {
  const term = fc.constantFrom("verify", "call:connect", "id:2-4", "duration>1ms", "hex:63", "result:error");
  const all = found("");
  fc.assert(
    fc.property(term, term, (a, b) => {
      expect(found(`-${a}`)).toEqual(all.filter((id) => !found(a).includes(id)));
      expect(found(`${a} ${b}`)).toEqual(found(a).filter((id) => found(b).includes(id)));
      expect(found(`${a} OR ${b}`)).toEqual(all.filter((id) => [...found(a), ...found(b)].includes(id)));
    }),
  );
});

test("a reader of any name is found by its own completion", () => {
  fc.assert(
    fc.property(typed.filter(Boolean), (reader) => {
      const [{ text }] = suggest("reader:", 7, [{ value: reader, calls: 1 }]);
      expect(text).toBe(`reader:${quote(reader)} `);
      expect(found(text, [call(1, 0, { reader }), call(2, 0)])).toEqual([1]);
    }),
  );
});

test("what lies under a mask never changes what hex finds", () => {
  const bytes = (minLength) => fc.uint8Array({ minLength, maxLength: 4, max: 2 }).map((some) => toHex(some));
  fc.assert(
    fc.property(bytes(0), bytes(1), bytes(0), bytes(1), (before, secret, after, wanted) => {
      const masked = [{ start: before.length / 2, end: (before + secret).length / 2 }];
      const holds = (hex) => new RegExp(`^(..)*${wanted}`).test(hex);
      const ids = found(`hex:${wanted}`, [call(1, 0, { call: packet(before + secret + after, masked) })]);
      expect(ids.length === 1).toBe(holds(before) || holds(after));
    }),
  );
});

test("completion offers fields, then values that are not yet given, and changes only its own term", () => {
  const known = ["Disconnect", "Connect", "Transmit"].map((value) => ({ value, calls: 2 }));
  expect(suggest("-re", 3, []).map(({ text }) => text)).toEqual(["-reader:", "-result:"]);
  expect(suggest("verify", 6, [])).toEqual([]);
  expect([fieldAt("x call:con y", 10), fieldAt("x call:con y", 12)]).toEqual(["call", null]);
  expect(suggest("x call:con y", 10, known).map(({ text }) => text)).toEqual([
    "x call:Connect y",
    "x call:Disconnect y",
  ]);
  expect(suggest("call:Connect,", 13, known).map(({ label }) => label)).toEqual(["Disconnect", "Transmit"]);
});
