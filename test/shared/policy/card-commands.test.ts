import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex } from "../../../shared/bytes";
import { changeIn, isNotable, keyChosenIn, keyUseIn, mayHideKeyUse } from "../../../shared/policy/card-commands";

// ISO 7816-8, 5.3, and SP 800-73-4 part 2, appendix A.
test.each([
  ["002A9E9A0100", "sign"],
  ["0D2A9E9A0100", "sign"],
  ["102A80860100", "decipher"],
  ["008800000100", "authenticate"],
  ["0087119A077C058200810100", "authenticate"],
  ["0087119C077C058200810100", "sign"],
  ["1087079D087C82010682008182", "decipher"],
  ["0087119D077C058200850104", "agree"],
  ["0087039B047C028100", undefined],
  ["002A90A00100", undefined],
  ["002A00A80100", undefined],
  ["00A4040000", undefined],
])("%s uses a key to %s", (apdu, operation) => {
  expect(keyUseIn(fromHex(apdu))?.operation).toBe(operation);
});

test("an envelope, or an unknown command with room for a digest, may hide a key's use", () => {
  const digest = `20${"AB".repeat(32)}`;
  const hides = [`80680170${digest}`, "00C2000001AA", "B03C000040", `00DB3FFF${digest}`]
    .map(fromHex)
    .map(mayHideKeyUse);
  expect(hides).toEqual([true, true, false, false]);
});

test("any bytes are judged, and no use of a key takes the quick path", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 12 }), (apdu) => {
      if (apdu.length < 4) expect(changeIn(apdu)?.status).toBe(0x6700);
      if (keyUseIn(apdu) || keyChosenIn(apdu) !== null) expect(isNotable(apdu[1])).toBe(true);
    }),
    { numRuns: 2000 },
  );
});
