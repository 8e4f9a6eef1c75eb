// OpenSC signs with a test logon card, and nothing that leaves Cardbridge gives the user away.
import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examine } from "../../electron/console/diagnosis/evidence";
import { callsIn } from "../../electron/console/diagnosis/journal";
import { makeReport, reportPage } from "../../electron/console/diagnosis/report";
import { exportCalls } from "../../electron/trace/export/export-calls";
import { EXPORT_FORMATS } from "../../shared/trace/export-formats";
import { KEEPABLE } from "../../shared/trace/scrub/keep";
import { useCommand } from "../lab/fixtures";
import { labSource } from "../lab/place";
import { leaksIn } from "../support/leaks";
import { cardRig, PIN } from "./cards-commands-rig";

const UPN = "lovelace@analytical.example";
const WRONG_PIN = "50418273";
const HOST = "desk-17.corp.example";

test("no PIN is in any export, and no name or serial in a report", async () => {
  const { card, socket, vault, attempt, tool, home, read, write, expectSigns } = cardRig();
  const run = (line, input?) =>
    attempt(process.execPath, [labSource("../../dist/cardbridge.cjs"), ...line.split(" ")], {}, input);
  await card(`test-logon --name Babbage --upn ${UPN} --type piv`);
  write("logon.crt", await card("certificates Babbage --pem"));
  const server = useCommand(["pcsc-socket", socket, "--pcsc", "none"], { home, env: vault });
  await server.ready();
  const traced = () => readFileSync(server.tracePath, "utf8");
  await expectSigns("logon", "01");
  await tool("pkcs15-tool --read-certificate 01");
  await attempt("pkcs11-tool", ["--login", "--pin", WRONG_PIN, "--list-objects"]);
  await server.stop();
  // A socket's peer has no host name.
  write("bad.jsonl", traced().replace(/"label":"[^"]*"/g, `"label":"${HOST}"`));

  const safe = await run("diagnose bad.jsonl --json --report safe.html");
  expect(safe).toMatchObject({ status: 1, stdout: expect.stringContaining('"rule":"wrong-pin"') });
  const posted = Buffer.concat([read("safe.html"), read("safe.trace.jsonl")]);
  const evidence = await examine([read("bad.jsonl")]);
  const full = await makeReport(evidence, "bad.jsonl", KEEPABLE);
  const kept = Buffer.concat([Buffer.from(reportPage(full)), full.trace]);
  const exported = EXPORT_FORMATS.flatMap((format) => [
    ...exportCalls(format, callsIn(evidence.entries), evidence.connections),
  ]);
  const everything = Buffer.concat([posted, kept, safe.stdout, ...exported].map((part) => Buffer.from(part)));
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
