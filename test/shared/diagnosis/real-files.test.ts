import { createReadStream } from "node:fs";
import { expect, test } from "vitest";
import { newDiagnoser } from "../../../electron/console/diagnosis/new-diagnoser";
import { importFile } from "../../../electron/trace/import/import-file";
import { fixture } from "../../support/captures";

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
  const diagnoser = newDiagnoser();
  const { origin } = await importFile(createReadStream(fixture(name)), diagnoser);
  const diagnosis = diagnoser.diagnosis(origin);
  const roots = diagnosis.findings.filter(({ severity, causedBy }) => severity !== "info" && !causedBy);
  expect([diagnosis.verdict, roots.map(({ rule }) => rule)], JSON.stringify(diagnosis)).toEqual([verdict, causes]);
  if (name.endsWith("healthy.log")) expect(diagnosis.findings).toEqual([]);
});
