import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { describeRow } from "../../../../shared/trace/describe";
import { encodingsOf, LOGS, log, readLog, redacted } from "./read-log";

const PIN = "123456";
/** The capture reads a public file whose bytes count up. */
const COUNTING = /2f30313233343536373839/g;
const FREERDP = "[10:00:00:000] [7:8] [WARN][com.freerdp.channels.smartcard.client] - ";
const PCSCD = "00000003 winscard.c:1596:SCardTransmit() Send Protocol: T=1\n";
const CAPTURE = readFileSync(new URL("../../../fixtures/captures/xrdp-freerdp.jsonl", import.meta.url), "utf8");
const SAMPLES = [...LOGS.map((name) => [name, log(name)]), ["a capture", CAPTURE]];
const isMaskedCopy = (copy, text) =>
  copy.length === text.length && [...copy].every((letter, i) => letter === "*" || letter === text[i]);

test.each(SAMPLES)("%s loses its PIN, and nothing that an import shows", async (_, text) => {
  const tally = { secrets: 0, passwords: 0, unplaced: 0 };
  const copy = await redacted(text, tally);
  expect([
    encodingsOf(PIN, copy.replace(COUNTING, "")),
    isMaskedCopy(copy, text),
    tally.unplaced,
    tally.passwords,
  ]).toEqual([[], true, 0, 0]);
  const [before, after] = [await readLog(text), await readLog(copy)];
  expect(after.calls.map(describeRow)).toEqual(before.calls.map(describeRow));
  expect(await redacted(copy)).toBe(copy);
  const packets = before.calls.flatMap(({ call, reply }) => (reply ? [call.bytes, reply.bytes] : [call.bytes]));
  expect(encodingsOf(PIN, Buffer.concat(packets).toString("hex").replace(COUNTING, ""))).toEqual([]);
});

test("only the secret bytes change, among colours, quoting and line endings", async () => {
  const line = (data) =>
    `\ufeff> Mar  3 10:00:00 desk pcscd[7]: \x1b[36m00000003\x1b[0m APDU: 00 20 00 80 04 ${data} \r\n`;
  expect(await redacted(line("31 32 \x1b[0m33 34"))).toBe(line("** ** \x1b[0m** **"));
});

test.each([
  "00000010 APDU: 80 42 00 00 06 31 32 33 34 35 36",
  "00000010 APDU: 00 A4 04 00 01 31 32 33 34 35 36",
  "00000010 APDU: 00 87 11 9A 02 7C 00\n00000010 SW: 31 32 33 34 35 36 90 00",
  "00000010 APDU: 00 87 11 9A 02 7C 00\n00000010 SW: 61 06\n00000010 APDU: 00 C0 00 00 06\n00000010 SW: 31 32 33 34 35 36 90 00",
  "00000010 APDU: 00 87 11 9A 02 7C 00\n00000010 APDU: 00 B0 00 00 06\n00000010 SW: 31 32 33 34 35 36 90 00",
  "00000010 SW: 31 32 33 34 35 36",
  `${PCSCD}00000001 TxBuffer 31 32 33 34 35 36\n00000001 RxBuffer 31 32 33 34 35 36`,
  `${PCSCD}00000011 -> 000000 6F 0D 00 00 00 00 2A 00 00 00 00 20 00 80 08 31 32 33 34 35 36 FF FF`,
  `${PCSCD}00000011 sending: 00 40 0D 00 20 00 80 08 31 32 33 34 35 36 FF FF 9A`,
  `${FREERDP}0000 00 00 00 00 00 00 00 00 20 00 80 08 31 32 33 34 ........ ...1234\n${FREERDP}0016 35 36                  56`,
  `${FREERDP}pbSendBuffer: 0020008008313233343536FFFF`,
  `${FREERDP}pbSendBuffer: { 00200080083132333\n43536 }`,
  `${FREERDP}pbRecvBuffer: { 3132333435369000 }`,
  ["pbSendBuffer: { 00B0000000 }", "ReturnCode: SCARD_E_INVALID_VALUE (0x80100011)", "pbRecvBuffer: { 313233343536 }"]
    .map((message) => FREERDP + message)
    .join("\n"),
  `${FREERDP}szReader: Virt${FREERDP}0016 35 36     56`,
  `${FREERDP}a new message with 313233343536`,
  `${FREERDP}x11 keycode: 123456`,
  '{"dir":"host-to-client","hex":"7244524931323334353',
  '{"ioctl":"0x000900D0","hex":"313233343536"}',
  ...[
    "31:32:33:34:35:36",
    "31-32-33-34-35-36",
    "0x31, 0x32, 0x33, 0x34, 0x35, 0x36",
    "\\x31\\x32\\x33\\x34\\x35\\x36",
    "0x313233343536",
  ].map((hex) => `I sent ${hex} to it`),
  "00000000: 0020 0080 0831 3233 3435 36ff ff         . ...123456..",
  "00000000  00 20 00 80 08 31 32 33  34 35 36 ff ff           |. ...123456..|",
  "$ xfreerdp /v:host /p:123456 /smartcard",
  "$ xfreerdp '/p:a 123456' /p:\"b 123456\" /gateway:g:gw,u:me,p:123456 /smartcard-logon:pin:123456",
  "rdesktop -u me -p 123456 host",
  "pkcs11-tool --login --pin 123456 --so-pin=123456",
  "yubico-piv-tool -a verify-pin -P123456",
  "CARD_PIN=123456",
  "My PIN is 123456.",
  "Enter PIN for 'PIV Card Holder (PIV_II)': 123456",
  "PIN code: 123456",
  'OpenSC [3F00]> change CHV1 "123456" "123456"',
  "ykman piv access change-pin -P 123456 -n 123456",
  "cmdkey /generic:TERMSRV/desk /user:me /pass:123456",
  "remmina -c rdp://ann:12@3456@desk:3389",
  "echo 123456 | xfreerdp /v:host /from-stdin:force",
  "$ printf '%s\\n' \"a | 123456\" | sudo rdesktop -p - host",
  "echo -n 123456|cardbridge connect desk --user ann",
  "cardbridge connect desk --user ann <<< '123456 b'",
  "CARDBRIDGE_PASSWORD_2=123456 cardbridge agent",
])("no part of the PIN is left in %j", async (text) => {
  const copy = await redacted(text);
  expect(isMaskedCopy(copy, text)).toBe(true);
  expect(copy.replace(/0x|\\x|[^0-9a-z]/gi, "")).not.toMatch(/1234|56|3132|3233|3334|3435|3536/);
});

test("UTF-16 that was added to a UTF-8 file is masked too", async () => {
  const copy = await redacted(Buffer.concat([Buffer.from("The log:\n"), Buffer.from(log("pcscd-healthy"), "utf16le")]));
  expect(copy.replaceAll("\0", "")).toContain("APDU: 00 20 00 80 08 ** ** ** ** ** ** ** **");
});

test("a packet capture is refused", async () => {
  await expect(redacted(Buffer.from("d4c3b2a1020004000000000000000000", "hex"))).rejects.toThrow("cannot be masked");
});

test("a compressed log is refused, and not passed as free of secrets", async () => {
  await expect(redacted(gzipSync(log("pcscd-healthy")))).rejects.toThrow("Unpack it");
});

test("prose, dates, versions and codes stay", async () => {
  const text =
    "On 2026-12-20 10:15:00 FreeRDP 2.11.7 gave 0x8010001D at 192.168.10.20.\nssh -p 2222 host\nThe PIN was refused.\necho hello | wc\njournalctl -u pcscd | cardbridge redact -\n";
  expect(await redacted(text)).toBe(text);
});

test.each(SAMPLES)("%s, cut anywhere, is never left with its PIN", async (_, text) => {
  const near = Math.max(0, text.search(/31 ?32 ?33 ?34/));
  const property = fc.asyncProperty(fc.nat(150), fc.nat(150), async (before, after) => {
    const copy = await redacted(text.slice(Math.max(0, near - before), near + after));
    expect(encodingsOf(PIN.slice(0, 4), copy).filter((form) => !form.includes("base64"))).toEqual([]);
  });
  await fc.assert(property, { numRuns: 40 });
});
