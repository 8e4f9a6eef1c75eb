import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { examine, snapshot } from "../../../../electron/console/diagnosis/evidence";
import { callsIn } from "../../../../electron/console/diagnosis/journal";
import { LiveFindings } from "../../../../electron/console/diagnosis/live-findings";
import { makeReport, reportPage } from "../../../../electron/console/diagnosis/report";
import { encodeMultiString, WIDE } from "../../../../shared/rdpesc/charset";
import { Pseudonyms } from "../../../../shared/trace/scrub/pseudonyms";
import { leaksIn } from "../../../support/leaks";
import { CODES, cardTalk, handle, SELECT_PIV } from "../../trace/card-talk";

const FIXTURES = new URL("../../../fixtures/", import.meta.url);
const READER = "Yubico YubiKey CCID (0012345678) Zoë 00 00";
const GUID = "89abcdef-1234-5678-9abc-def012345678";
const VERIFY = "00200080 08 3733393134363238";
const hex = (text) => Buffer.from(text).toString("hex");
const read = (text, options?) => examine([Buffer.from(text)], options);
const outline = ({ findings }) =>
  findings.map(({ rule, severity, calls, count }) => ({ rule, severity, calls, count }));

const PRIVATE = {
  names: ["desk-17.corp.example", "Zoë", "Cached_alice", "finance"],
  certificates: ["CN=Alice Lovelace", "second half of it"],
  serials: ["0012345678", "chuid-of-the-card", "reader-serial", Buffer.from("9abcdef012345678", "hex")],
};

function personalTrace() {
  const talk = cardTalk("desk-17.corp.example");
  const msz = encodeMultiString([READER], WIDE);
  talk.begin(0x9002c, {})({ cBytes: msz.length, msz });
  talk.connect(1, READER);
  talk.transmit(SELECT_PIV, "9000");
  talk.transmit("00CB3FFF 05 5C035FC102 00", `${hex("chuid-of-the-card")}9000`);
  talk.transmit("00CB3FFF 05 5C035FC105 00", `${hex("CN=Alice Lovelace")}6111`);
  talk.transmit("00C00000 11", `${hex("second half of it")}9000`);
  const pbAttr = Buffer.from("reader-serial");
  talk.begin(CODES.getAttrib, { hCard: handle(1), dwAttrId: 0x10103 })({ cbAttrLen: pbAttr.length, pbAttr });
  const Common = {
    Context: handle(1).Context,
    CardIdentifier: GUID,
    FreshnessCounter: 1,
    cbDataLen: 4,
    pbData: Buffer.from("item"),
  };
  talk.begin(0x900fc, { szLookupName: "Cached_alice", Common })();
  talk.transmit(VERIFY, "63C2");
  talk.begin(CODES.connect, { szReader: READER.replace("00 00", "00 01") })({ ReturnCode: 0x80100009 });
  talk.begin(CODES.connect, { szReader: READER })({ ReturnCode: 0x8010006a }, ["Refused by policy, rule finance."]);
  return talk;
}

test.each([[[]], [["names"]], [["certificates"]], [["serials"]]])(
  "a report that keeps %j holds just that",
  async (keep) => {
    const report = await makeReport(await read(personalTrace().file()), "a.jsonl", keep);
    const all = Buffer.concat([report.trace, Buffer.from(reportPage(report))]);
    for (const [kind, values] of Object.entries(PRIVATE))
      for (const value of values) expect(leaksIn(all, value).length > 0, `${value}`).toBe(keep.includes(kind));
    expect(leaksIn(all, "73914628")).toEqual([]);
  },
);

test("the scrubbed trace tells the same story, alone and from inside the page", async () => {
  const evidence = await read(personalTrace().file());
  const report = await makeReport(evidence, "a.jsonl", []);
  expect(evidence.diagnosis.findings.map(({ rule }) => rule)).toEqual(
    expect.arrayContaining(["wrong-pin", "unknown-reader"]),
  );
  for (const file of [report.trace, reportPage(report), Buffer.from(`\ufeff${reportPage(report)}`, "utf16le")])
    expect(outline((await read(file)).diagnosis)).toEqual(outline(evidence.diagnosis));
  const { sentence } = report.content.diagnosis.findings.find(({ rule }) => rule === "unknown-reader");
  expect(sentence).toContain("name1 00 00");
  await expect(
    read(
      reportPage(report)
        .slice(0, -9000)
        .replace(/base64,.*/s, "base64,AA"),
    ),
  ).rejects.toThrow("cut short");
});

const samples = ["captures", "logs"].flatMap((folder) =>
  readdirSync(new URL(folder, FIXTURES))
    .filter((name) => /\.(jsonl|log)$/.test(name))
    .map((name) => `${folder}/${name}`),
);

test.each(samples)("%s gives the same verdict once scrubbed", async (name) => {
  const evidence = await read(readFileSync(new URL(name, FIXTURES)));
  const again = await read((await makeReport(evidence, name, [])).trace);
  expect(again.origin).toEqual(evidence.origin);
  expect(again.diagnosis.verdict).toBe(evidence.diagnosis.verdict);
  expect(outline(again.diagnosis)).toEqual(outline(evidence.diagnosis));
});

test("a report of the first format opens", async () => {
  const { diagnosis } = await read(readFileSync(new URL("formats/report-v1.html.txt", FIXTURES)));
  expect(diagnosis.findings[0].rule).toBe("no-service");
});

test("names stay text in the page, whose policy allows its one style and nothing else", async () => {
  const talk = cardTalk('<script>alert("host")</script>');
  talk.connect(1, "<img src=x>`<b>`\u202e");
  const page = reportPage(await makeReport(await read(talk.file()), "</title><i>", ["names", "serials"]));
  expect(page).not.toMatch(/<(script|img|b|i)\b|\u202e|https?:/);
  const hash = createHash("sha256")
    .update(/<style>(.*)<\/style>/s.exec(page)[1])
    .digest("base64");
  expect(page).toContain(`default-src 'none'; style-src 'sha256-${hash}';`);
});

test("of a long trace, the ends and the cited calls are kept", async () => {
  const talk = cardTalk();
  const busy = () => {
    for (let i = 0; i < 100; i++) talk.transmit(`00B0${i.toString(16).padStart(4, "0")}01`, "009000");
  };
  talk.connect();
  busy();
  const msz = encodeMultiString(["Lovelace Reader 00 00"], WIDE);
  talk.begin(0x9002c, {})({ cBytes: msz.length, msz });
  busy();
  talk.transmit(VERIFY, "63C2");
  talk.begin(CODES.connect, { szReader: "Lovelace Reader 00" })({ ReturnCode: 0x80100009 });
  busy();
  const evidence = await read(talk.file(), { limits: { entries: 100, bytes: 1e6 } });
  const ids = callsIn(evidence.entries).map(({ id }) => id);
  expect(ids.length).toBeLessThanOrEqual(51);
  expect(ids).toEqual(expect.arrayContaining([1, 203, 304]));
  const report = await makeReport(evidence, "", []);
  const [cited] = report.content.diagnosis.findings.find(({ rule }) => rule === "wrong-pin").calls;
  expect(report.content.timeline.find(({ id }) => id === cited).detail).toContain("VERIFY");
  expect(reportPage(report)).not.toContain("Lovelace");
});

test("whatever a card answers to whatever command, none of it is left", async () => {
  const data = fc
    .uint8Array({ minLength: 20, maxLength: 60 })
    .map((bytes) => createHash("sha256").update(bytes).digest());
  const instruction = fc.constantFrom(0xa4, 0xb0, 0xb2, 0xca, 0xcb, 0xc0, 0x84, 0x88, 0x2a, 0x22, 0x47);
  await fc.assert(
    fc.asyncProperty(instruction, fc.nat(255), data, async (ins, p1, bytes) => {
      const talk = cardTalk();
      talk.connect();
      talk.transmit(Uint8Array.of(0, ins, p1, 0, bytes.length, ...bytes), Uint8Array.of(...bytes, 0x90, 0));
      const { trace } = await makeReport(await read(talk.file()), "", []);
      expect(leaksIn(trace, bytes.subarray(8, 16))).toEqual([]);
    }),
    { numRuns: 40 },
  );
});

test.each([
  [
    "SCM Microsystems Inc. SCR 3310 [CCID Interface] (21120612208823) 00 00",
    "SCM Microsystems Inc. SCR 3310 [CCID Interface] (serial1) 00 00",
  ],
  ["Yubico YubiKey OTP+FIDO+CCID 0", "Yubico YubiKey OTP+FIDO+CCID 0"],
  ["ACS ACR122U 0A1B2C3D4E 0", "ACS ACR122U serial1 0"],
  ["ann@example.test (spare) 李", "name1.test (name2) name3"],
])("the reader %s becomes %s", (name, shown) => {
  expect(new Pseudonyms([]).reader(name)).toBe(shown);
});

test("the search for leaks finds base64 at each alignment", () => {
  for (const before of ["", "a", "ab"])
    expect(leaksIn(Buffer.from(Buffer.from(`${before}73914628z`).toString("base64")), "73914628")).not.toEqual([]);
});

test("live traffic is reported as it stands, with a call that still waits", async () => {
  const talk = cardTalk("desk-17.corp.example");
  const findings = LiveFindings.of(talk.store);
  expect(() => snapshot(talk.store, findings)).toThrow("No host or workstation");
  talk.connect();
  talk.transmit(VERIFY, "63C2");
  const finish = talk.send(SELECT_PIV);
  const evidence = snapshot(talk.store, findings);
  finish(talk.answer("9000"));
  const report = await makeReport(evidence, "Live traffic", []);
  expect(report.content.diagnosis.findings[0]).toMatchObject({ rule: "wrong-pin", calls: [2] });
  expect(report.content.timeline.at(-1).result).toBe("No return");
  expect(reportPage(report)).not.toContain("desk-17");
});
