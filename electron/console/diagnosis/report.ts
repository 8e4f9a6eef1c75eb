import { createHash } from "node:crypto";
import { version } from "../../../package.json";
import type { Diagnosis, Finding } from "../../../shared/diagnosis/finding";
import type { ReportContent } from "../../../shared/diagnosis/report/content";
import { environmentOf } from "../../../shared/diagnosis/report/environment";
import { REPORT_STYLE, reportHtml } from "../../../shared/diagnosis/report/html";
import { timelineOf } from "../../../shared/diagnosis/report/timeline";
import { safeDiagnosis } from "../../../shared/diagnosis/report/wording";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import type { CallRecord } from "../../../shared/trace/record";
import { KEEPABLE, KEEPABLE_WORDS, type Keep, type Keepable } from "../../../shared/trace/scrub/keep";
import { Scrubber } from "../../../shared/trace/scrub/scrubber";
import { connectionLine, eventLine, recordLine } from "../../trace/file-format";
import { inSlices } from "../traffic/slices";
import { citedBy, citing, type Evidence, examine } from "./evidence";
import { callsIn, renumbered } from "./journal";
import { headerWith, inPieces } from "./own-files";

const UNLIMITED = { entries: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };
const SECRETS = "PINs, PUKs, keys and deciphered data, whatever is chosen.";
const STAYS =
  "Each call with its time and result; commands' headers and status words; readers' makes and models; ATRs.";

export interface Report {
  content: ReportContent;
  /** A trace file. */
  trace: Buffer;
}

const kindWords = (kind: Keepable) => `${KEEPABLE_WORDS[kind].title}. ${KEEPABLE_WORDS[kind].covers}`;
const number = (value: number) => value.toLocaleString("en");

/** Without the context or handle that only its return told. */
function asSent(record: CallRecord): CallRecord {
  const operation = ioctlByCode(record.code)?.operation;
  const context = operation === "EstablishContext" ? null : record.context;
  return { ...record, state: "pending", context, handle: operation === "Connect" ? null : record.handle };
}

async function scrubbedTrace(evidence: Evidence, copies: Map<number, CallRecord>, scrubber: Scrubber): Promise<Buffer> {
  const connections = evidence.connections.map((connection) => connectionLine(scrubber.connection(connection)));
  const lines = [headerWith(evidence.origin), ...connections];
  const open = new Map<number, CallRecord>();
  await inSlices(evidence.entries, (entry) => {
    if ("event" in entry) return lines.push(eventLine(scrubber.event(entry.event)));
    const { id } = entry.record;
    const record = open.get(id) ?? scrubber.call(copies.get(id) ?? entry.record);
    if (entry.end) open.delete(id);
    else open.set(id, record);
    return lines.push(recordLine(entry.end ? record : asSent(record)));
  });
  return Buffer.from(lines.join(""));
}

function unprovenIn(again: Diagnosis, findings: Finding[]): string[] {
  const rules = new Set(
    findings.map(({ rule }) => rule).filter((rule) => !again.findings.some((one) => one.rule === rule)),
  );
  return rules.size > 0 ? [`The evidence for ${[...rules].join(", ")}, so the trace alone does not show that.`] : [];
}

/** The page is made from the scrubbed trace as it reads again, so it can tell nothing that the trace does not hold. */
export async function makeReport(evidence: Evidence, name: string, keep: Keep): Promise<Report> {
  const scrubber = new Scrubber(keep);
  const copies = renumbered(callsIn(evidence.entries));
  const trace = await scrubbedTrace(evidence, copies, scrubber);
  const again = await examine(inPieces(trace), { limits: UNLIMITED });
  const whole = copies.size === evidence.calls;
  const scrubbed = { diagnosis: again.diagnosis, whole, names: scrubber.names, keep };
  const diagnosis = safeDiagnosis(citing(evidence.diagnosis, copies), scrubbed);

  const environment = environmentOf(evidence.origin, again.connections, callsIn(again.entries));
  if (keep.includes("names")) environment.unshift(["Name", name]);
  environment.push([
    "Calls",
    number(evidence.calls) + (whole ? "" : `, of which the trace holds ${number(copies.size)}`),
  ]);
  if (evidence.skippedLines > 0) environment.push(["Skipped lines", number(evidence.skippedLines)]);
  environment.push(["Made by", `Cardbridge ${version}`]);

  const story = again.entries
    .filter((entry) => "event" in entry || !entry.end)
    .map((entry) => ("event" in entry ? entry.event : entry.record));
  const removed = KEEPABLE.filter((kind) => !keep.includes(kind)).map(kindWords);
  return {
    trace,
    content: {
      diagnosis,
      environment,
      timeline: timelineOf(story, citedBy(diagnosis)),
      removed: [SECRETS, ...removed, ...unprovenIn(again.diagnosis, diagnosis.findings)],
      stays: [STAYS, ...KEEPABLE.filter((kind) => keep.includes(kind)).map(kindWords)],
    },
  };
}

export function reportPage({ content, trace }: Report): string {
  return reportHtml(content, trace.toString("base64"), createHash("sha256").update(REPORT_STYLE).digest("base64"));
}
