// The padded blocks are OpenSSL's.
import {
  constants,
  generateKeyPairSync,
  privateDecrypt,
  privateEncrypt,
  publicDecrypt,
  publicEncrypt,
} from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { padSignature, unpadOaep, unpadPkcs1 } from "../../../electron/cards/edge/padding";
import { toHex } from "../../../shared/bytes";
import { bytes } from "./edge-bench";

const { privateKey: key } = generateKeyPairSync("rsa", { modulusLength: 1024 });
const raw = { key, padding: constants.RSA_NO_PADDING };
const padded = (padding, message) => privateDecrypt(raw, publicEncrypt({ key, padding }, message));

test("a signature is padded as OpenSSL pads it", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1, maxLength: 117, size: "max" }), (data) => {
      expect(toHex(padSignature(data, 128))).toBe(toHex(publicDecrypt(raw, privateEncrypt(key, data))));
    }),
  );
  expect(padSignature(new Uint8Array(118), 128)).toBeNull();
});

test.each([
  ["PKCS#1", unpadPkcs1, constants.RSA_PKCS1_PADDING, 117],
  ["OAEP", unpadOaep, constants.RSA_PKCS1_OAEP_PADDING, 86],
])("%s padding is removed", (_, unpad, padding, maxLength) => {
  const check = (message) => void expect(toHex(unpad(padded(padding, message)))).toBe(toHex(message));
  const examples = [[new Uint8Array(0)], [new Uint8Array(maxLength)]];
  fc.assert(fc.property(fc.uint8Array({ maxLength, size: "max" }), check), { examples });
});

test("OAEP refuses a change to any byte", () => {
  const block = padded(constants.RSA_PKCS1_OAEP_PADDING, bytes("CAFE"));
  for (let at = 0; at < block.length; at++)
    expect(unpadOaep(block.map((byte, i) => (i === at ? byte ^ 1 : byte)))).toBeNull();
});

test.each([
  ["a first byte", `0102${"55".repeat(8)}00AA`],
  ["a signature's block", `0001${"FF".repeat(8)}00AA`],
  ["seven bytes of padding", `0002${"55".repeat(7)}00AA00`],
  ["no separator", `0002${"55".repeat(10)}`],
])("PKCS#1 refuses %s", (_, block) => {
  expect(unpadPkcs1(bytes(block))).toBeNull();
});
