import { X509Certificate } from "node:crypto";
import { expect, test } from "vitest";
import { logonFactsOf } from "../../../electron/cards/client/logon-facts";
import { judgeLogon } from "../../../shared/cards/logon-fitness";
import { hasOpenssl, opensslIn } from "../../support/openssl";
import { scratchFolder } from "../../support/scratch";

const DAY = 86_400_000;
const SID = "S-1-5-21-1004336348-1177238915-682003330-1105";
const GOOD = {
  usage: "extendedKeyUsage=clientAuth,msSmartcardLogin",
  upn: "subjectAltName=otherName:msUPN;UTF8:ann@example.test",
  sid: "1.3.6.1.4.1.311.25.2=ASN1:SEQUENCE:names",
  keyUsage: "keyUsage=digitalSignature",
};
const SID_SECTIONS = `[names]\nname=IMPLICIT:0,SEQUENCE:other\n[other]\nid=OID:1.3.6.1.4.1.311.25.2.1\nsid=EXPLICIT:0,OCTETSTRING:${SID}\n`;

test.skipIf(!hasOpenssl)(
  "OpenSSL's certificates are judged by what each lacks, with a remedy",
  () => {
    const { openssl, write, read } = opensslIn(scratchFolder());
    openssl("genrsa -out rsa.key 2048");
    function factsOf(change = {}, key = "-key rsa.key") {
      write(
        "ann.cnf",
        `[req]\ndistinguished_name=dn\n[dn]\n[ext]\n${Object.values({ ...GOOD, ...change }).join("\n")}\n${SID_SECTIONS}`,
      );
      openssl(`req -x509 -config ann.cnf -extensions ext ${key} -subj /CN=Ann -days 100 -out ann.crt`);
      return logonFactsOf(new X509Certificate(read("ann.crt")).raw);
    }
    function flaws(facts, days = 1) {
      const { outcome, checks } = judgeLogon(facts, Date.now() + days * DAY);
      for (const check of checks) expect(check.remedy === null).toBe(check.outcome === "ok");
      return [outcome, ...checks.filter((check) => check.outcome !== "ok").map(({ id }) => id)].join(" ");
    }
    const newKey = (kind) => `-newkey ${kind} -nodes -keyout other.key`;

    const good = factsOf();
    expect(good).toMatchObject({ upn: "ann@example.test", sid: SID, key: { type: "rsa", bits: 2048 } });
    expect([1, -1, 80, 101].map((days) => flaws(good, days))).toEqual([
      "ok",
      "error validity",
      "warning validity",
      "error validity",
    ]);
    expect(flaws(factsOf({ usage: "extendedKeyUsage=clientAuth" }))).toBe("error usage");
    expect(flaws(factsOf({ keyUsage: "keyUsage=keyEncipherment" }))).toBe("error usage");
    expect(flaws(factsOf({ upn: "subjectAltName=email:ann@example.test" }))).toBe("warning upn");
    expect(flaws(factsOf({ sid: "" }))).toBe("warning sid");
    const byUrl = `subjectAltName=@alt\n[alt]\notherName=msUPN;UTF8:ann@example.test\nURI=tag:microsoft.com,2022-09-14:sid:${SID}`;
    expect(factsOf({ sid: "", upn: "", keyUsage: byUrl })).toMatchObject({ sid: SID, upn: "ann@example.test" });
    expect(factsOf({}, "-key ca.key").key).toEqual({ type: "ecc", name: "P-256" });
    const keys = ["-key ca.key", newKey("rsa:1024"), newKey("rsa:512"), newKey("ed25519")];
    expect(keys.map((key) => flaws(factsOf({}, key)))).toEqual([
      "warning key",
      "warning key",
      "error key",
      "error key",
    ]);
  },
  60_000,
);

test("what is no certificate has no facts", () => {
  expect(logonFactsOf(Uint8Array.of(0x30, 0x00))).toBeNull();
});
