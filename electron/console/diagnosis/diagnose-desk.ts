import type { DIAGNOSE_COMMANDS, Examined } from "../../../shared/bridge/diagnose-commands";
import { compareTraces } from "../../../shared/diagnosis/compare/compare";
import { UserError } from "../../../shared/errors";
import { redactLog } from "../../trace/import/redact-log";
import type { Handlers } from "../bridge/session";
import type { Transfers } from "../bridge/transfers";
import type { TrafficDesk } from "../traffic/traffic-desk";
import { citing, comparable, type Evidence, examine, readKeyLog } from "./evidence";
import { callsIn, renumbered } from "./journal";
import { inPieces } from "./own-files";
import { makeReport, type Report, reportPage } from "./report";

const PREVIEW_BYTES = 32 * 1024;

interface Held {
  serial: number;
  name: string;
  evidence: Evidence;
}

/** The Diagnose view's side of the engine. It holds the trace that was examined last. */
export class DiagnoseDesk {
  #held: Held | null = null;
  #serial = 0;

  constructor(
    private readonly traffic: TrafficDesk,
    private readonly live: () => Evidence,
  ) {}

  /** For one console. */
  handlers(transfers: Transfers): Pick<Handlers, keyof typeof DIAGNOSE_COMMANDS> {
    let report: Promise<Report> | undefined;
    async function read(transfer: number, keys: number | null): Promise<Evidence> {
      const file = transfers.incoming(transfer);
      return examine(file, { keyLog: keys === null ? undefined : await readKeyLog(transfers.incoming(keys)) });
    }
    return {
      "diagnose.open": async ({ transfer, keyLog, name }) => this.#hold(name, await read(transfer, keyLog)),
      "diagnose.live": () => this.#hold("Live traffic", this.live()),
      "diagnose.showCalls": ({ serial }) => {
        const { name, evidence } = this.#get(serial);
        this.traffic.show(name, { ...evidence, calls: [...renumbered(callsIn(evidence.entries)).values()] });
      },
      "diagnose.compare": async ({ serial, transfer, keyLog }) => {
        const { evidence } = this.#get(serial);
        return compareTraces(comparable(await read(transfer, keyLog)), comparable(evidence));
      },
      "diagnose.report": async ({ serial, keep }) => {
        const { name, evidence } = this.#get(serial);
        report = makeReport(evidence, name, keep);
        const { content, trace } = await report;
        return { content, traceStart: trace.subarray(0, PREVIEW_BYTES).toString(), traceBytes: trace.length };
      },
      "diagnose.saveReport": async ({ part }) => {
        if (!report) throw new UserError("No report has been made. Choose Report again.");
        const made = await report;
        return transfers.offer(inPieces(part === "trace" ? made.trace : Buffer.from(reportPage(made))));
      },
      "diagnose.redact": ({ transfer }) => transfers.offer(redactLog(transfers.incoming(transfer))),
      "diagnose.close": ({ serial }) => {
        report = undefined;
        if (this.#held?.serial === serial) this.#held = null;
      },
    };
  }

  #hold(name: string, evidence: Evidence): Examined {
    const serial = ++this.#serial;
    this.#held = { serial, name, evidence };
    const { origin, scrubbed, calls, skippedLines, skips, garbledLine } = evidence;
    const copies = renumbered(callsIn(evidence.entries));
    const diagnosis = citing(evidence.diagnosis, copies);
    return {
      serial,
      name,
      origin,
      scrubbed,
      diagnosis,
      calls,
      keptCalls: copies.size,
      skippedLines,
      skips,
      garbledLine,
    };
  }

  #get(serial: number): Held {
    if (this.#held?.serial !== serial) throw new UserError("This trace is no longer in memory. Open it again.");
    return this.#held;
  }
}
