import { X509Certificate } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CredsspClient, CredsspServer } from "../../../electron/auth/credssp";
import { decodeTsRequest, encodeTsRequest, tsRequestSize } from "../../../electron/auth/credssp-messages";
import { AuthError, LogonRefused } from "../../../electron/auth/errors";
import { NtlmClient } from "../../../electron/auth/ntlm/client";
import { acceptorFor, SpnegoClient } from "../../../electron/auth/spnego";
import { decodeResp, encodeInit, encodeMechTypes, encodeResp, NTLM_OID } from "../../../electron/auth/spnego-tokens";
import { makeSelfSigned } from "../../../electron/rdp/self-signed";
import { fromHex, toHex } from "../../../shared/bytes";
import { ProtocolError } from "../../../shared/wire";
import { anyU32, damaged } from "../../support/arbitraries";

const account = { user: "ann", domain: "CORP", password: "pässword1" };
const KERBEROS_OID = fromHex("2A864886F712010202");
const [certificate, another] = await Promise.all(
  [1, 2].map(async () => new X509Certificate((await makeSelfSigned()).certificate)),
);

function logOn(options = {}, alter = (message) => message) {
  const client = new CredsspClient({ account, host: "host", certificate, ...options });
  const server = new CredsspServer([account], certificate);
  const sent = [];
  const carry = (message) => alter(message, sent.push(message) - 1);
  for (let reply = server.receive(carry(client.start())); reply; )
    reply = server.receive(carry(client.receive(carry(reply))));
  return { client, server, sent };
}

const changing = (which, change) => (message, i) =>
  i === which ? encodeTsRequest({ ...decodeTsRequest(message), ...change }) : message;

describe.each([
  ["bare", false, 5],
  ["in SPNEGO", true, 7],
])("with NTLM %s", (_, spnego, messages) => {
  test("both sides finish, and the password is never in the clear", () => {
    const { client, server, sent } = logOn({ spnego });
    expect([client.state, server.state, server.claimed, sent.length]).toEqual([
      "done",
      "done",
      { user: "ann", domain: "CORP" },
      messages,
    ]);
    expect(Buffer.concat(sent).includes(account.password, 0, "utf16le")).toBe(false);
  });

  test("a wrong password is refused", () => {
    expect(() => logOn({ spnego, account: { ...account, password: "guess" } })).toThrow(
      "user name or password is wrong",
    );
  });

  test("a client that sees another TLS key is refused", () => {
    expect(() => logOn({ spnego, certificate: another })).toThrow("different TLS keys");
  });

  test("a host that cannot prove itself is not sent the password", () => {
    expect(() => logOn({ spnego }, changing(messages - 2, { pubKeyAuth: new Uint8Array(48) }))).toThrow(AuthError);
  });

  test("any damaged message ends the logon in words, or changes nothing that matters", () => {
    const { sent } = logOn({ spnego });
    const edits = fc
      .nat(messages - 1)
      .chain((which) => fc.tuple(fc.constant(which), damaged(new Uint8Array(sent[which].length))));
    fc.assert(
      fc.property(edits, ([which, mask]) => {
        try {
          logOn({ spnego }, (message, i) => (i === which ? mask.map((bits, at) => message[at] ^ bits) : message));
        } catch (error) {
          expect([AuthError, ProtocolError, LogonRefused]).toContain(error.constructor);
        }
      }),
    );
  });
});

test("version 5 is answered as 5, a later one as 6, and an earlier one is refused by either side", () => {
  const answer = (version) => decodeTsRequest(logOn({}, changing(0, { version })).sent[1]).version;
  expect([answer(5), answer(7)]).toEqual([5, 6]);
  expect(() => answer(4)).toThrow("the client speaks CredSSP version 4");
  expect(() => logOn({}, changing(1, { version: 2 }))).toThrow("the host speaks CredSSP version 2");
});

test("credentials or a proof sent ahead of their turn get a client nothing", () => {
  for (const early of [
    { authInfo: new Uint8Array(40) },
    { pubKeyAuth: new Uint8Array(48), clientNonce: new Uint8Array(32) },
  ]) {
    const server = new CredsspServer([account], certificate);
    expect(() => server.receive(encodeTsRequest({ version: 6, ...early }))).toThrow(ProtocolError);
    expect(server.state).toBe("negotiating");
  }
});

test.each([
  ["C000006D", "wrong-password", "refused the user name or password"],
  ["C007052E", "wrong-password", "refused the user name or password"],
  ["C0000071", "password-expired", "password has expired"],
  ["C0000234", "account-locked", "is locked"],
  ["C0000072", "account-disabled", "is disabled"],
  ["C00000BB", "kerberos-only", "only Kerberos"],
  ["C00002FA", "smart-card-only", "with a smart card"],
  ["C0001234", "other", "0xC0001234"],
])("the host's status %s is told as %s", (status, kind, message) => {
  const client = new CredsspClient({ account, host: "host", certificate });
  expect(() => client.receive(fromHex(`300D A003020106 A4060204${status}`))).toThrow(
    expect.objectContaining({ kind, message: expect.stringContaining(message) }),
  );
});

test("a refusal's status is a signed INTEGER", () => {
  expect(toHex(new CredsspServer([], certificate).refusal(0xc000006d))).toBe("300DA003020106A4060204C000006D");
});

test("a message's size is known from its header, and an oversized or foreign one is refused at once", () => {
  expect(["", "30", "3082", "308201", "30820100", "3005"].map((hex) => tsRequestSize(fromHex(hex)))).toEqual([
    null,
    null,
    null,
    null,
    260,
    7,
  ]);
  expect(() => tsRequestSize(fromHex("3083010000"))).toThrow("longer than 64 KB");
  expect(() => tsRequestSize(fromHex("03"))).toThrow("something else came");
});

test("any TSRequest reads back as written", () => {
  const octets = fc.option(fc.uint8Array({ maxLength: 400, size: "max" }), { nil: undefined });
  const fields = {
    negoToken: octets,
    authInfo: octets,
    pubKeyAuth: octets,
    clientNonce: octets,
    errorCode: fc.option(anyU32, { nil: undefined }),
  };
  fc.assert(
    fc.property(
      fc.record({ version: anyU32, ...fields }),
      (value) => void expect(decodeTsRequest(encodeTsRequest(value))).toEqual(value),
    ),
  );
});

describe("SPNEGO", () => {
  /** A client that prefers Kerberos, as Windows does. */
  function fallBack(signed) {
    const mechTypes = encodeMechTypes([KERBEROS_OID, NTLM_OID]);
    const first = encodeInit({ mechTypes, token: fromHex("6000") });
    const [server, ntlm] = [acceptorFor(first, [account]), new NtlmClient(account, "host")];
    expect(decodeResp(server.step(first))).toEqual({ state: 3, mech: NTLM_OID });
    const token = ntlm.step(decodeResp(server.step(encodeResp({ token: ntlm.step(null) }))).token);
    const list = signed(mechTypes);
    return decodeResp(server.step(encodeResp({ token, mechListMic: list && ntlm.session.signMechList(list) })));
  }

  test("falls back from Kerberos to NTLM only if the client signs the list that the server saw", () => {
    expect(fallBack((list) => list).state).toBe(0);
    expect(() => fallBack(() => undefined)).toThrow("did not sign");
    expect(() => fallBack(() => encodeMechTypes([NTLM_OID]))).toThrow("altered");
  });

  test("says so when the other side has only Kerberos", () => {
    const first = encodeInit({ mechTypes: encodeMechTypes([KERBEROS_OID]) });
    expect(() => acceptorFor(first, [account]).step(first)).toThrow("only Kerberos");
    expect(() => new SpnegoClient(new NtlmClient(account, "host")).step(fromHex("A1073005A0030A0102"))).toThrow(
      "only Kerberos",
    );
  });
});
