// The checks' results as plain text, for a ticket. None holds a password.
import type { ConformanceState, HostCheckState } from "../../shared/bridge/checks";
import { type ConformanceResult, HOST_STEPS, type HostStep, type WorkstationSnapshot } from "../../shared/checks";
import { ReaderState } from "../../shared/pcsc/constants";
import { clock, day, hexPairs } from "../ui/format";
import type { Health } from "../ui/health";
import { hostCheckHealth } from "./check-health";

export const STEP_WORDS: Record<HostStep["outcome"], string> = {
  passed: "passed",
  failed: "failed",
  unproven: "unproven",
  running: "under way",
  waiting: "not reached",
};

const OUTCOMES: ConformanceResult["outcome"][] = ["pass", "wrong", "unanswered", "skipped"];

const when = (time: number) => `${day(time)} ${clock(time)}`;

function columns(rows: string[][]): string[] {
  const width = (index: number) => Math.max(...rows.map((row) => row[index]?.length ?? 0));
  // A workstation chooses its readers' names, and must not add a line with one.
  const cell = (text: string, index: number) => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").padEnd(width(index));
  return rows.map((row) => row.map(cell).join("  ").trimEnd());
}

export function hostReport(check: HostCheckState): string {
  const { address, user, attempt } = check;
  return [
    `Check of the host ${address}${user && ` as ${user}`}, ${when(attempt.startedAt)}`,
    hostCheckHealth(check).label,
    "",
    ...columns(attempt.steps.map(({ id, outcome, detail }) => [STEP_WORDS[outcome], HOST_STEPS[id], detail])),
    ...(attempt.certificate ? ["", `Certificate SHA-256: ${hexPairs(attempt.certificate.fingerprint, ":")}`] : []),
    "",
  ].join("\n");
}

export function remoteCardHealth(state: number): Health {
  if (state & (ReaderState.UNAVAILABLE | ReaderState.UNKNOWN)) return { tone: "error", label: "Reader unavailable" };
  if (state & ReaderState.MUTE) return { tone: "error", label: "Card does not answer" };
  if (!(state & ReaderState.PRESENT)) return { tone: "idle", label: "No card" };
  return state & ReaderState.EXCLUSIVE
    ? { tone: "notice", label: "Held exclusively" }
    : { tone: "ok", label: "Card present" };
}

export function tally(results: ConformanceResult[]): string {
  return OUTCOMES.map((name) => `${results.filter(({ outcome }) => outcome === name).length} ${name}`).join(", ");
}

export function workstationReport(workstation: WorkstationSnapshot, conformance: ConformanceState | null): string {
  const { name, address, build, dialect, security, readers, problem, startedAt } = workstation;
  const lines = [
    `Check of the workstation ${name} at ${address}, ${when(startedAt)}`,
    `Build ${build}, ${dialect} dialect, over ${security}`,
    "",
    ...(problem ? [problem] : []),
    ...columns(readers.map((reader) => [reader.name, remoteCardHealth(reader.state).label, hexPairs(reader.atr)])),
  ];
  if (!problem && readers.length === 0) lines.push("No readers");
  if (conformance) {
    const { results, running } = conformance;
    lines.push("", `Conformance${running ? " so far" : ""}: ${tally(results)}`, "");
    lines.push(...columns(results.map((result) => [result.outcome, result.name, result.detail])));
  }
  return `${lines.join("\n")}\n`;
}
