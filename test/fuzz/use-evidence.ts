import { comparable, type Evidence } from "../../electron/console/diagnosis/evidence";
import { callsIn } from "../../electron/console/diagnosis/journal";
import { makeReport, reportPage } from "../../electron/console/diagnosis/report";
import { exportCalls } from "../../electron/trace/export/export-calls";
import { compareTraces } from "../../shared/diagnosis/compare/compare";
import { describeCall } from "../../shared/trace/describe";
import type { Random } from "./random";

/** Does with a trace one of the things that the console can. */
export async function useEvidence(evidence: Evidence, random: Random): Promise<void> {
  const calls = callsIn(evidence.entries);
  const byId = new Map(calls.map((call) => [call.id, call]));
  const words = () => calls.map((call) => describeCall(call, (id) => byId.get(id)));
  const format = random.pick(["trace", "json", "csv", "pcapng"] as const);
  await random.pick([
    words,
    words,
    () => [...exportCalls(format, calls, evidence.connections)],
    () => compareTraces({ ...comparable(evidence), calls: calls.slice(1) }, comparable(evidence)),
    async () => reportPage(await makeReport(evidence, "fuzz", [])),
  ])();
}
