import { setTimeout as pause } from "node:timers/promises";
import type { ConformanceResult } from "../../../shared/checks";
import { NdrError } from "../../../shared/ndr/error";
import { ReaderState } from "../../../shared/pcsc/constants";
import { ScardError } from "../../../shared/pcsc/return-code";
import { type Charset, WIDE } from "../../../shared/rdpesc/charset";
import type { Dialect } from "../../../shared/rdpesc/dialect";
import { IOCTLS } from "../../../shared/rdpesc/ioctls";
import { atMost } from "../../pcsc/deadline";
import type { WatchedReader } from "../../pcsc/reader-watcher";
import { IoStatusError, type RdpescClient } from "../client";
import { IOCTL_PROBES } from "./ioctl-probes";
import { Bench, type Probe, Skipped, type Subject, Wrong } from "./probe";
import { RULE_PROBES } from "./rule-probes";

const PATIENCE_MS = 3000;
/** These can make rdesktop 1.9 crash, so nothing else comes after them. */
const TRIED_LAST = ["LocateCardsByATRA", "State"];

export const CONFORMANCE_PROBES = IOCTLS.length + Object.keys(RULE_PROBES).length;

export interface ConformanceOptions {
  client: RdpescClient;
  dialect: Dialect;
  readers: WatchedReader[];
  onResult?(result: ConformanceResult): void;
  /** For each probe, in milliseconds. */
  patience?: number;
}

type Verdict = Pick<ConformanceResult, "outcome" | "detail">;

const CONNECTION_ENDED: Verdict = { outcome: "unanswered", detail: "The connection ended during this call." };

/** A reader with a card that is free to use, or else any reader. */
function subjectOf(readers: WatchedReader[]): Subject | null {
  const unusable = ReaderState.MUTE | ReaderState.EXCLUSIVE;
  const withCard = readers.find(({ state }) => state & ReaderState.PRESENT && !(state & unusable));
  return withCard ?? (readers[0] ? { name: readers[0].name, atr: new Uint8Array(0) } : null);
}

function verdictOf(error: unknown): Verdict {
  if (error instanceof Skipped) return { outcome: "skipped", detail: error.message };
  if (error instanceof Wrong) return { outcome: "wrong", detail: error.message };
  if (error instanceof IoStatusError) return { outcome: "wrong", detail: `${error.message}.` };
  if (error instanceof NdrError) return { outcome: "wrong", detail: `The return is malformed: ${error.message}.` };
  if (error instanceof ScardError) return CONNECTION_ENDED;
  throw error;
}

/** Tries each IOCTL and rule on an RDP client, one at a time. */
export async function checkConformance(options: ConformanceOptions): Promise<ConformanceResult[]> {
  const { client, dialect, readers, onResult, patience = PATIENCE_MS } = options;
  const subject = subjectOf(readers);

  async function judge(probe: Probe, charset: Charset): Promise<Verdict> {
    const bench = new Bench(client, subject);
    const over = new AbortController();
    const passed = (remark: unknown): Verdict => ({
      outcome: "pass",
      detail: typeof remark === "string" ? remark : "",
    });
    const silence: Verdict = { outcome: "unanswered", detail: `No return came in ${patience / 1000} seconds.` };
    try {
      return await Promise.race([probe(bench, charset).then(passed, verdictOf), pause(patience, silence, over)]);
    } finally {
      over.abort();
      await atMost(patience, bench.tidy());
    }
  }

  const ioctls = IOCTLS.map(({ name, operation, charset, dialect: needed }) => {
    const probe: Probe =
      needed > dialect
        ? () => Promise.reject(new Skipped("It is not in the client's dialect."))
        : IOCTL_PROBES[operation];
    return { name: name as string, kind: "ioctl" as const, probe, charset };
  });
  const rules = Object.entries(RULE_PROBES).map(([name, probe]) => ({
    name,
    kind: "rule" as const,
    probe,
    charset: WIDE,
  }));
  const probes = [...ioctls, ...rules].sort((a, b) => TRIED_LAST.indexOf(a.name) - TRIED_LAST.indexOf(b.name));

  const results: ConformanceResult[] = [];
  let ended = false;
  for (const { name, kind, probe, charset } of probes) {
    const verdict: Verdict = ended
      ? { outcome: "skipped", detail: "The connection had ended." }
      : await judge(probe, charset);
    ended ||= verdict === CONNECTION_ENDED;
    results.push({ name, kind, ...verdict });
    onResult?.({ name, kind, ...verdict });
  }
  return results;
}
