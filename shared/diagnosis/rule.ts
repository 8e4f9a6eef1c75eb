import type { LogonFacts } from "../cards/logon-fitness";
import type { TraceEvent } from "../trace/event";
import type { Origin } from "../trace/origin";
import type { CallRecord } from "../trace/record";
import type { Call } from "./call";
import type { Layer, Severity } from "./finding";
import type { Fixes } from "./fixes";
import type { Session } from "./session";
import type { Sightings } from "./sightings";

export interface DiagnoserOptions {
  /** Without it, certificates are not judged. */
  logonFactsOf?: (der: Uint8Array) => LogonFacts | null;
  /** The time of day, for a certificate in a log that has no date. */
  today?: () => number;
}

export interface Sighting {
  /** Sightings of one rule with the same key fold into one finding. */
  key?: string;
  severity: Severity;
  /** It goes into public tickets, so it names no person, host or certificate. */
  sentence: string;
  /** In place of the rule's own. */
  fix?: string;
  calls: number[];
}

/** The moment at which a diagnosis is asked for. */
export interface Ending {
  origin: Origin;
  live: boolean;
  /** The present, or the last time in the file, or when the connection closed; null with no clock. */
  now: number | null;
  /** What holds only as things stand: the next call may end it. */
  report(sighting: Sighting): void;
  /** The rule's evidence is half there, so the trace cannot be called healthy. */
  doubt(sentence: string, advice?: string): void;
}

/** Follows one connection for one rule. Whatever it remembers has a cap. */
export interface Watcher {
  called?(record: CallRecord): void;
  /** A call that has returned or was dropped. */
  settled?(call: Call): void;
  event?(event: TraceEvent): void;
  /** Changes nothing, as it may be called at any time. */
  conclude?(ending: Ending): void;
}

export interface Rule {
  name: string;
  layer: Layer;
  /** For the manual: what fires it. */
  evidence: string;
  /** For the manual: what is wrong. */
  meaning: string;
  fixes: Fixes;
  /** The rules whose findings can be effects of this one's. */
  explains?: string[];
  watch(found: Sightings, session: Session, options: DiagnoserOptions): Watcher;
}

export const seconds = (ms: number) => `${ms < 10_000 ? (ms / 1000).toFixed(1) : Math.round(ms / 1000)} s`;
