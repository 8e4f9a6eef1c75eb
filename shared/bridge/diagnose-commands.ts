// The commands of the Diagnose view. The engine holds one examined trace, which `serial` names.
import * as z from "zod";
import type { Comparison } from "../diagnosis/compare/compare";
import type { Diagnosis } from "../diagnosis/finding";
import type { ReportContent } from "../diagnosis/report/content";
import type { Origin } from "../trace/origin";
import { KEEPABLE } from "../trace/scrub/keep";
import { transferId } from "./transfer-commands";

const serial = z.int();

export const DIAGNOSE_COMMANDS = {
  "diagnose.open": z.strictObject({ transfer: transferId, keyLog: transferId.nullable(), name: z.string().max(1024) }),
  "diagnose.live": z.strictObject({}),
  /** Makes its calls Traffic's opened file. */
  "diagnose.showCalls": z.strictObject({ serial }),
  /** Takes it as the bad trace, and the upload as the good one. */
  "diagnose.compare": z.strictObject({ serial, transfer: transferId, keyLog: transferId.nullable() }),
  "diagnose.report": z.strictObject({ serial, keep: z.array(z.enum(KEEPABLE)).max(KEEPABLE.length) }),
  /** The report that was last shown to this console. */
  "diagnose.saveReport": z.strictObject({ part: z.enum(["page", "trace"]) }),
  "diagnose.redact": z.strictObject({ transfer: transferId }),
  "diagnose.close": z.strictObject({ serial }),
};

export interface Examined {
  serial: number;
  name: string;
  origin: Origin;
  /** It is a report or its trace, and `origin` is what that was made from. */
  scrubbed: boolean;
  /** It cites calls by their numbers in Traffic. */
  diagnosis: Diagnosis;
  calls: number;
  /** How many of them are in memory. */
  keptCalls: number;
  skippedLines: number;
  skips: { line: number; cause: string }[];
  garbledLine: number | null;
}

export interface ReportPreview {
  content: ReportContent;
  traceStart: string;
  traceBytes: number;
}

export interface DiagnoseResults {
  "diagnose.open": Examined;
  "diagnose.live": Examined;
  "diagnose.compare": Comparison;
  "diagnose.report": ReportPreview;
  /** The ids of downloads. */
  "diagnose.saveReport": number;
  "diagnose.redact": number;
}
