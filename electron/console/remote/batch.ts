import { messageOf } from "../../../shared/errors";
import { RemoteCardError } from "../../dcom/tpmvsc/failures";
import type { RemoteResult } from "../../dcom/tpmvsc/requestor";
import { type Address, formatAddress } from "../../net/address";
import { LogonGuard, MAX_REFUSALS } from "./logon-guard";
import type { MachineRow } from "./machine-list";

const TOO_MANY_REFUSALS = `${MAX_REFUSALS} machines in a row refused the logon, and more could lock the account. Check the password.`;

export interface RowReport {
  line: number;
  machine: string;
  card: string;
  /** With `unknown`, the request went out and no result came. */
  outcome: "done" | "failed" | "skipped" | "unknown";
  result: RemoteResult | null;
  problem: string | null;
}

export interface Batch {
  rows: MachineRow[];
  /** How many machines are worked on at once. One machine's rows run in their order. */
  concurrency: number;
  signal: AbortSignal;
  run(machine: Address, card: string): Promise<RemoteResult>;
  onRow(report: RowReport): unknown;
}

/** Reports every row as it ends, and resolves to all of them in the file's order. */
export async function runBatch({ rows, concurrency, signal, run, onRow }: Batch): Promise<RowReport[]> {
  const reports: RowReport[] = [];
  const machines = new Map<string, MachineRow[]>();
  for (const row of rows) {
    const key = row.address ? formatAddress(row.address) : `line ${row.line}`;
    machines.set(key, machines.get(key) ?? []);
    machines.get(key)?.push(row);
  }
  const guard = new LogonGuard();

  async function runMachine(own: MachineRow[]): Promise<void> {
    let hopeless: string | null = null;
    for (const { line, machine, card, address, problem } of own) {
      const report: RowReport = { line, machine, card, outcome: address ? "skipped" : "failed", result: null, problem };
      if (address) {
        await guard.inTurn(async () => {
          if (signal.aborted) report.problem = "It was cancelled.";
          else report.problem = guard.isSpent ? TOO_MANY_REFUSALS : hopeless;
          if (report.problem !== null) return "untried";
          try {
            Object.assign(report, { result: await run(address, card), outcome: "done" });
            return "accepted";
          } catch (error) {
            const kind = error instanceof RemoteCardError ? error.kind : null;
            report.outcome = kind === "cancelled" ? "skipped" : kind === "unknown" ? kind : "failed";
            report.problem = messageOf(error);
            if (kind === "refused" || kind === "unreachable") hopeless = `Its machine failed on line ${line}.`;
            if (kind === "refused") return "refused";
            return kind === "failed" || kind === "unknown" ? "accepted" : "untried";
          }
        });
      }
      reports.push(report);
      await onRow(report);
    }
  }

  const waiting = machines.values();
  const lane = async () => {
    for (const own of waiting) await runMachine(own);
  };
  await Promise.all(Array.from({ length: concurrency }, lane));
  return reports.sort((a, b) => a.line - b.line);
}
