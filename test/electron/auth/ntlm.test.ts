import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseAccountName } from "../../../electron/auth/account";
import { AuthError } from "../../../electron/auth/errors";
import { NtlmClient } from "../../../electron/auth/ntlm/client";
import { responseKey } from "../../../electron/auth/ntlm/keys";
import {
  decodeAuthenticate,
  decodeChallenge,
  encodeAuthenticate,
  encodeChallenge,
  encodeNegotiate,
} from "../../../electron/auth/ntlm/messages";
import { Rc4 } from "../../../electron/auth/ntlm/rc4";
import { NtlmServer } from "../../../electron/auth/ntlm/server";
import { fromHex, toHex } from "../../../shared/bytes";
import { ProtocolError } from "../../../shared/wire";
import { anyU32, damaged } from "../../support/arbitraries";

const ACCOUNT = { user: "User", domain: "Domain", password: "Password" };
const hexOf = (bytes) => toHex(bytes).toLowerCase();

describe("the vectors of MS-NLMP 4.2.4", () => {
  const CHALLENGE =
    fromHex(`4e544c4d53535000020000000c000c00 3800000033828ae20123456789abcdef 00000000000000002400240044000000
    060070170000000f5300650072007600 6500720002000c0044006f006d006100 69006e0001000c005300650072007600 6500720000000000`);
  const AUTHENTICATE =
    fromHex(`4e544c4d535350000300000018001800 6c00000054005400840000000c000c00 48000000080008005400000010001000
    5c00000010001000d8000000358288e2 0501280a0000000f44006f006d006100 69006e00550073006500720043004f00 4d005000550054004500520086c35097
    ac9cec102554764a57cccc19aaaaaaaa aaaaaaaa68cd0ab851e51c96aabc927b ebef6a1c010100000000000000000000 00000000aaaaaaaaaaaaaaaa00000000
    02000c0044006f006d00610069006e00 01000c00530065007200760065007200 0000000000000000c5dad2544fc97990 94ce1ce90bc9d03e`);
  const WRAPPED = "010000007fb38ec5c55d497600000000" + "54e50165bf1936dc996020c1811b0f06fb5f";
  const PLAINTEXT = Buffer.from("Plaintext", "utf16le");
  const YEAR_1601 = -11_644_473_600_000;

  test("give NTOWFv2", () => {
    expect(hexOf(responseKey(ACCOUNT))).toBe("0c868a403bfd7a93a3001ef22ef02e3f");
  });

  test("are what the client answers and seals", () => {
    const entropy = {
      random: (length) => new Uint8Array(length).fill(length === 8 ? 0xaa : 0x55),
      now: () => YEAR_1601,
    };
    const client = new NtlmClient(ACCOUNT, "HTTP/Server", entropy);
    const ours = decodeAuthenticate(client.step(CHALLENGE));
    expect({ ...ours, workstation: "COMPUTER", flags: ours.flags | 4 }).toEqual({
      ...decodeAuthenticate(AUTHENTICATE),
      flags: 0xe2888235 | 0,
    });
    expect(hexOf(ours.lmResponse)).toBe("86c35097ac9cec102554764a57cccc19aaaaaaaaaaaaaaaa");
    expect(hexOf(ours.ntResponse.subarray(0, 16))).toBe("68cd0ab851e51c96aabc927bebef6a1c");
    expect(hexOf(ours.encryptedSessionKey)).toBe("c5dad2544fc9799094ce1ce90bc9d03e");
    expect(hexOf(client.session.wrap(PLAINTEXT))).toBe(WRAPPED);
  });

  function serverAfterChallenge(account = ACCOUNT) {
    const server = new NtlmServer([account], { random: () => fromHex("0123456789abcdef"), now: Date.now });
    server.step(encodeNegotiate(0xe2888235));
    return server;
  }

  test("are what the server accepts and unseals, once", () => {
    const server = serverAfterChallenge();
    expect([server.step(AUTHENTICATE), server.claimed]).toEqual([null, { user: "User", domain: "Domain" }]);
    expect(server.session.unwrap(fromHex(WRAPPED))).toEqual(PLAINTEXT);
    expect(() => server.session.unwrap(fromHex(WRAPPED))).toThrow("replayed");
  });

  test("of 4.2.2 and 4.2.3, which are NTLMv1, are refused", () => {
    for (const response of [
      "67c43011f30298a2ad35ece64f16331c44bdbed927841f94",
      "7537f803ae367128ca458204bde7caf81e97ed2683267232",
    ]) {
      const message = encodeAuthenticate({ ...decodeAuthenticate(AUTHENTICATE), ntResponse: fromHex(response) });
      expect(() => serverAfterChallenge().step(message)).toThrow("NTLMv1");
    }
  });

  test.each([{ password: "password" }, { user: "Other" }])(
    "fail against an account with %j, with one answer and one guess",
    (change) => {
      const server = serverAfterChallenge({ ...ACCOUNT, ...change });
      expect(() => server.step(AUTHENTICATE)).toThrow("the user name or password is wrong");
      expect(() => server.step(AUTHENTICATE)).toThrow("out of order");
      expect(server.session).toBeNull();
    },
  );
});

test("RC4 gives the key stream of RFC 6229", () => {
  expect(hexOf(new Rc4(Buffer.from("0102030405", "hex")).apply(new Uint8Array(16)))).toBe(
    "b2396305f03dc027ccc3524a0a1118a8",
  );
});

/** `alter` may change each of the three messages on its way. */
function handshake(alter = (message) => message, account = ACCOUNT) {
  const [client, server] = [new NtlmClient(account, "TERMSRV/host"), new NtlmServer([ACCOUNT])];
  server.step(alter(client.step(alter(server.step(alter(client.step(null), 0)), 1)), 2));
  return { client, server };
}

test("the user name's case and the client's domain do not matter", () => {
  expect(handshake(undefined, { ...ACCOUNT, user: "uSER", domain: "LAPTOP" }).server.session.hadMic).toBe(true);
});

test("an unknown user with an empty password, or no user at all, is refused", () => {
  expect(() => handshake(undefined, { user: "nobody", domain: "", password: "" })).toThrow("is wrong");
  expect(() => handshake(undefined, { user: "", domain: "", password: "" })).toThrow("anonymous");
});

test.each([
  [0, 12, "the client does not offer"],
  [1, 20, "the server does not offer"],
  [2, 60, "the client does not offer"],
])("sealing cannot be switched off in message %d", (which, flagsAt, message) => {
  expect(() => handshake((bytes, i) => (i === which ? bytes.with(flagsAt, bytes[flagsAt] & ~0x20) : bytes))).toThrow(
    message,
  );
});

test("a change to any byte that the MIC covers fails the handshake, in words", () => {
  fc.assert(
    fc.property(fc.nat(2), fc.nat(1000), fc.integer({ min: 1, max: 255 }), (which, place, bits) => {
      // A client that is not shown the time, which ends the challenge, sends no MIC. So only the fixed part is changed there.
      const at = (bytes) => place % (which === 1 ? 40 : bytes.length);
      const flip = (bytes) => bytes.with(at(bytes), bytes[at(bytes)] ^ bits);
      expect(() => handshake((bytes, i) => (i === which ? flip(bytes) : bytes))).toThrow(
        expect.toSatisfy((error) => error instanceof AuthError || error instanceof ProtocolError),
      );
    }),
    { numRuns: 300 },
  );
});

test("any challenge reads back as written, and a damaged one reads or is refused", () => {
  const challenges = fc.record({
    flags: anyU32,
    targetName: fc.string({ unit: "grapheme" }),
    serverChallenge: fc.uint8Array({ minLength: 8, maxLength: 8 }),
    targetInfo: fc.array(fc.tuple(fc.integer({ min: 1, max: 20 }), fc.uint8Array())).map((pairs) => new Map(pairs)),
  });
  fc.assert(
    fc.property(
      challenges.chain((value) => fc.tuple(fc.constant(value), damaged(encodeChallenge(value)))),
      ([value, broken]) => {
        expect(decodeChallenge(encodeChallenge(value))).toEqual(value);
        try {
          decodeChallenge(broken);
        } catch (error) {
          expect(error).toBeInstanceOf(ProtocolError);
        }
      },
    ),
  );
});

test("account names are read in their three forms", () => {
  expect(["ann", " CORP\\ann ", ".\\ann", "ann@corp.example"].map(parseAccountName)).toEqual([
    { user: "ann", domain: "" },
    { user: "ann", domain: "CORP" },
    { user: "ann", domain: "" },
    { user: "ann@corp.example", domain: "" },
  ]);
  for (const text of ["", "CORP\\", "a\\b\\c", "a\nb", "x".repeat(256)])
    expect(() => parseAccountName(text)).toThrow("not a user name");
});
