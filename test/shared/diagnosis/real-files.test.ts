import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { newDiagnoser } from "../../../electron/console/diagnosis/new-diagnoser";
import { importFile } from "../../../electron/trace/import/import-file";
import { fixture } from "../../support/captures";

async function diagnose(text) {
  const diagnoser = newDiagnoser();
  const { origin } = await importFile([Buffer.from(text)], diagnoser);
  return diagnoser.diagnosis(origin);
}

test.each([
  ["logs/freerdp-healthy.log", "healthy", []],
  ["logs/pcscd-healthy.log", "healthy", []],
  ["logs/freerdp-no-service.log", "problem", ["no-service"]],
  ["logs/freerdp-removed.log", "problem", ["card-removed"]],
  ["captures/xrdp-freerdp.jsonl", "healthy", []],
  ["captures/xrdp-rdesktop.jsonl", "healthy", []],
  // It also asks on purpose for a reader that is not there.
  ["captures/xrdp-freerdp-wrong-handle.jsonl", "problem", ["wrong-handle", "unknown-reader"]],
])("%s: %s %j", async (name, verdict, causes) => {
  const diagnosis = await diagnose(readFileSync(fixture(name)));
  const roots = diagnosis.findings.filter(({ severity, causedBy }) => severity !== "info" && !causedBy);
  expect([diagnosis.verdict, roots.map(({ rule }) => rule)], JSON.stringify(diagnosis)).toEqual([verdict, causes]);
  if (name.endsWith("healthy.log")) expect(diagnosis.findings).toEqual([]);
});

test.each(["freerdp", "pcscd"])("a healthy log of %s shows no problem wherever it is cut", async (program) => {
  const lines = readFileSync(fixture(`logs/${program}-healthy.log`), "utf8").split("\n");
  // Each line of the handshake, then every third.
  for (let at = 2; at < lines.length - 12; at += at < 12 ? 1 : 3) {
    for (const part of [lines.slice(0, at), lines.slice(at)]) {
      const { verdict, sentence } = await diagnose(part.join("\n"));
      expect(verdict, `cut at line ${at}: ${sentence}`).not.toBe("problem");
    }
  }
});
