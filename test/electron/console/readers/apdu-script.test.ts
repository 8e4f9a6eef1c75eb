import fc from "fast-check";
import { expect, test } from "vitest";
import { parseScript } from "../../../../electron/console/readers/apdu-script";
import { tryRiskOf } from "../../../../electron/console/readers/try-risk";
import { fromHex, toHex } from "../../../../shared/bytes";
import { UserError } from "../../../../shared/errors";

const read = (script) => parseScript(script).map(({ command }) => (command === "reset" ? command : toHex(command)));

test.each([
  "00 A4 00 0C 02 3F 00",
  "\uFEFF00a4000c023f00\r\n",
  "00:A4:00:0C:02:3F:00 # the master file",
  "00-A4-00-0C-02-3F-00; the master file",
  "{ 0x00, (byte)0xA4, 0x0, 0x0C, 0x02, 0x3F, 0x00 }; // C",
  "0x00 0xA4 0x00 0x0C 0x02 0x3F 0x00;",
  '"\\x00\\xa4\\x00\\x0c\\x02\\x3f\\x00"',
  "#!/usr/bin/scriptor\n00 A4 00 0C \\\n 02 3F\u00a000\nexit\nnever read",
  "> 00 A4 00 0C 02 3F 00",
  "Sending: 00 A4 00 0C 02 3F 00",
  "```\n/send 00A4000C023F00\n```",
  "$ opensc-tool -r 0 -s 00:A4:00:0C:02:3F:00",
  "opensc-tool --reader 'My reader' \\\n --send-apdu='00 A4 00 0C 02 3F 00'",
  "gp -d -a 00A4000C023F00",
  'apdu 00 A4 00 0C 02 "?" 00',
])("%j is one SELECT", (script) => {
  expect(read(script)).toEqual(["00A4000C023F00"]);
});

test("steps keep their order and their lines", () => {
  expect(parseScript("\nRESET\n\n00840000 08").map(({ line }) => line)).toEqual([2, 4]);
  expect(read("opensc-tool -s 00840000 --reset -s00B00000")).toEqual(["00840000", "reset", "00B00000"]);
});

test.each([
  ["0084000008\n00 20 00 80 04 31 32 33 3", "Line 2 has an odd number of digits at byte 9"],
  ["00 20 00 80 secret", "Line 1 is not hex at byte 5. Correct it."],
  ["00 20 00 80 02 ** **", "Type the hidden bytes again"],
  ["00 A4", "shorter than"],
  ["0084000008\n< 01 02 03 04 90 00", "Line 2 is a card's answer"],
  ["gp --delete A000000003", "sends no APDU"],
  ["# nothing", "no command"],
  ["reset\n".repeat(1001), "more than 1000"],
])("bad script %# is refused with its cause", (script, cause) => {
  expect(() => parseScript(script)).toThrow(cause);
});

test("any bytes read back with any separator, and any text is read or refused", () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 4 }),
      fc.constantFrom("", " ", ":", "-", ", "),
      fc.string(),
      (bytes, separator, noise) => {
        expect(read(toHex(bytes, separator))).toEqual([toHex(bytes)]);
        try {
          parseScript(noise);
        } catch (error) {
          expect(error).toBeInstanceOf(UserError);
        }
      },
    ),
  );
});

test("all that presents a secret, or may, is a risk; reading and asking for the tries left are not", () => {
  const risky =
    "002000800131 0C2000800131 A020000100 002400800131 002C00800131 0087039B027C00 848200000100 805000000100 80180000013100 FFC20106 0020008005 00C200000100";
  const safe =
    "00200080 0020008000 00A4040001A0 00B0000000 00CB3FFF035C017E 0084000008 00DB3FFF0100 002A9E9A0100 FFCA000000";
  expect(risky.split(" ").filter((hex) => !tryRiskOf(fromHex(hex)))).toEqual([]);
  expect(safe.split(" ").filter((hex) => tryRiskOf(fromHex(hex)))).toEqual([]);
});
