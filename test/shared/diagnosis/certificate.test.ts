import "reflect-metadata";
import { webcrypto } from "node:crypto";
import { gzipSync } from "node:zlib";
import * as x509 from "@peculiar/x509";
import { expect, test } from "vitest";
import { packCertificate } from "../../../electron/cards/client/gids-files";
import { toHex } from "../../../shared/bytes";
import { LOGON_USAGE, SID_EXTENSION } from "../../../shared/cards/logon-fitness";
import { tlv } from "../../../shared/iso7816/tlv";
import { scripted } from "./scripted-trace";

const RSA = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256", modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1) };
const ECC = { name: "ECDSA", hash: "SHA-256", namedCurve: "P-256" };
const [rsa, ecc] = await Promise.all(
  [RSA, ECC].map((kind) => webcrypto.subtle.generateKey(kind, false, ["sign", "verify"])),
);

async function certificate({ until = "2030-01-01", keys = rsa, without = "" } = {}) {
  const extensions = {
    usage: new x509.ExtendedKeyUsageExtension([LOGON_USAGE]),
    upn: new x509.SubjectAlternativeNameExtension([{ type: "upn", value: "alice@example.test" }]),
    sid: new x509.Extension(SID_EXTENSION, false, tlv(0x04, Buffer.from("S-1-5-21-1-2-3-1104"))),
  };
  delete extensions[without];
  const made = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: "CN=Alice",
      notBefore: new Date("2020-01-01"),
      notAfter: new Date(until),
      keys,
      signingAlgorithm: keys === rsa ? RSA : ECC,
      extensions: Object.values(extensions),
    },
    webcrypto,
  );
  return new Uint8Array(made.rawData);
}

function fetched(card, command, object) {
  for (let at = 0; at < object.length; at += 256)
    card.send(
      at ? "00C0000000" : command,
      toHex(object.subarray(at, at + 256)) + (at + 256 < object.length ? "6100" : "9000"),
    );
}

const READS = {
  piv: (card, der, tag = "5FC105") => fetched(card, `00CB3FFF055C03${tag}00`, tlv(0x53, tlv(0x70, der))),
  gzipped: (card, der) => READS.piv(card, gzipSync(der)),
  gids: (card, der) => fetched(card, "00CBA010045C02DF2400", tlv(0xdf24, packCertificate(der))),
  file(card, der) {
    for (let at = 0; at < der.length; at += 256)
      card.send(`00B0${at.toString(16).padStart(4, "0")}00`, `${toHex(der.subarray(at, at + 256))}9000`);
  },
};

function onWindows(options) {
  const trace = scripted(options);
  trace.begin("AccessStartedEvent").answer();
  return { trace, card: trace.open() };
}

test.each([
  [{ until: "2026-01-01" }, "error", "expired on 2026-01-01"],
  [{ without: "usage" }, "error", "lacks the usage Smart Card Logon"],
  [{ without: "upn" }, "warning", "no user principal name"],
  [{ without: "sid" }, "warning", "lacks the SID extension"],
  [{ keys: ecc }, "warning", "ECC P-256"],
])("a certificate made with %j is unfit, and its owner is not named", async (options, severity, words) => {
  const der = await certificate(options);
  for (const read of Object.values(READS)) {
    const { trace, card } = onWindows();
    read(card, der);
    expect(trace.faults()).toMatchObject([
      { rule: "certificate-unfit", severity, sentence: expect.stringContaining(words) },
    ]);
    expect(JSON.stringify(trace.diagnosis())).not.toMatch(/alice|S-1-5/i);
  }
});

test("dates are judged at the trace's own time", async () => {
  const { trace, card } = onWindows({ start: Date.UTC(2021, 0) });
  READS.piv(card, await certificate({ until: "2021-01-10" }));
  expect(trace.diagnosis()).toMatchObject({ verdict: "healthy", findings: [] });
});

test("in a log with no date, a certificate that has expired by today is only a warning", async () => {
  const { trace, card } = onWindows({ start: 0 });
  READS.piv(card, await certificate({ until: "2021-01-10" }));
  expect(trace.faults()).toMatchObject([{ severity: "warning" }]);
});

test("one fit certificate is enough, and PIV's signature slot is not judged", async () => {
  const unfit = await certificate({ without: "usage" });
  const { trace, card } = onWindows();
  READS.piv(card, unfit, "5FC10A");
  expect(trace.diagnosis().findings).toEqual([]);
  READS.gids(card, unfit);
  READS.gids(card, await certificate());
  expect(trace.diagnosis().findings).toEqual([]);
});

test("with no sign of Windows, a certificate that is not for logon is only a note", async () => {
  const trace = scripted();
  READS.piv(trace.open(), await certificate({ without: "usage" }));
  expect(trace.diagnosis()).toMatchObject({
    verdict: "healthy",
    findings: [{ rule: "certificate-unfit", severity: "info" }],
  });
});
