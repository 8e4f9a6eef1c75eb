// OpenSC signs with a test logon card, and nothing that leaves Cardbridge gives the user away.
import { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { labSource } from "../lab/place";
import { leaksIn } from "../support/leaks";
import { cardRig, PIN } from "./cards-commands-rig";

const UPN = "lovelace@analytical.example";
const WRONG_PIN = "50418273";
const HOST = "desk-17.corp.example";

test("no PIN is in any export, and no name or serial in a report", async () => {
  const { card, serve, attempt, tool, home, read, write, expectSigns } = cardRig();
  const run = (line, input?) =>
    attempt(process.execPath, [labSource("../../dist/cardbridge.cjs"), ...line.split(" ")], {}, input);
  await card(`test-logon --name Babbage --upn ${UPN} --type piv`);
  write("logon.crt", await card("certificates Babbage --pem"));
  await serve("--trace", join(home, "live.jsonl"));
  await expectSigns("logon", "01");
  await tool("pkcs15-tool --read-certificate 01");
  const settled = (pattern) => expect.poll(() => read("live.jsonl").toString(), { timeout: 20_000 }).toMatch(pattern);
  await attempt("pkcs11-tool", ["--login", "--pin", WRONG_PIN, "--list-objects"]);
  await settled(/0200000063c2/);
  // A socket's peer has no host name.
  write(
    "bad.jsonl",
    read("live.jsonl")
      .toString()
      .replace(/"label":"[^"]*"/g, `"label":"${HOST}"`)
      .replace(/[^\n]*$/, ""),
  );

  const [safe, full] = await Promise.all([
    run("diagnose bad.jsonl --json --report safe.html"),
    run("diagnose bad.jsonl --report full.html --keep names,certificates,serials"),
    ...["trace", "json", "csv", "pcapng"].map((format) =>
      run(`decode bad.jsonl --export ${format} --output out.${format}`),
    ),
  ]);
  expect(full).toMatchObject({ status: 1, stdout: expect.stringContaining("error: wrong-pin") });
  const [posted, kept] = ["safe", "full"].map((name) =>
    Buffer.concat([read(`${name}.html`), read(`${name}.trace.jsonl`)]),
  );
  const exported = ["trace", "json", "csv", "pcapng"].map((format) => read(`out.${format}`));
  const everything = Buffer.concat([posted, kept, ...exported, Buffer.from(safe.stdout + full.stdout)]);
  for (const pin of [PIN, WRONG_PIN]) expect(leaksIn(everything, pin)).toEqual([]);

  const certificate = new X509Certificate(read("logon.crt"));
  const serial = Buffer.from(certificate.serialNumber, "hex");
  for (const value of ["lovelace", "analytical", HOST, serial])
    expect(leaksIn(kept, value), `${value}`).not.toEqual([]);
  const subject = /CN=(.*)/.exec(certificate.subject)[1];
  for (const value of [UPN, "lovelace", "analytical", "Babbage", subject, HOST, serial])
    expect(leaksIn(posted, value), `${value}`).toEqual([]);

  const [again, compared, overwriting] = await Promise.all([
    run("diagnose - --json", read("safe.html").toString()),
    run("compare safe.trace.jsonl bad.jsonl --json"),
    run("diagnose safe.trace.jsonl --report safe.htm"),
  ]);
  const rules = ({ stdout }) =>
    JSON.parse(stdout).findings.flatMap(({ rule, calls }) => (rule === "certificate-unfit" ? [] : [{ rule, calls }]));
  expect(rules(again)).toEqual(rules(safe));
  expect([compared.status, JSON.parse(compared.stdout).outcome]).toEqual([0, "same"]);
  expect(overwriting.stderr).toContain("would overwrite");
  expect(existsSync(join(home, "safe.htm"))).toBe(false);
});
