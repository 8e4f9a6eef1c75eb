import type { LogonFacts } from "../cards/logon-fitness";
import type { TraceEvent, TraceListener } from "../trace/event";
import type { Origin } from "../trace/origin";
import type { CallRecord, ConnectionRecord } from "../trace/record";
import type { Diagnosis } from "./finding";

export interface DiagnoserOptions {
  logonFactsOf?: (der: Uint8Array) => LogonFacts | null;
}

export class Diagnoser implements TraceListener {
  constructor(readonly options: DiagnoserOptions = {}) {}
  connection(_: ConnectionRecord): void {}
  called(_: CallRecord): void {}
  settled(_: CallRecord): void {}
  event(_: TraceEvent): void {}

  diagnosis(_origin: Origin, _now?: number): Diagnosis {
    return { verdict: "cannot-tell", sentence: "No rule has been applied.", findings: [], gaps: [] };
  }
}
