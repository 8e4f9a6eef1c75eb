import { findAtrs } from "../../../../shared/atr/find";
import { ReaderState } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import type { Origin } from "../../../../shared/trace/origin";
import { LogCalls } from "../log-calls";
import type { LogFormat, LogReader } from "../log-format";
import { MAX_READERS, type ReaderReport, reportList, reportState } from "./reader-reports";

const STATES = Object.entries({
  "Ignore this reader": ReaderState.IGNORE,
  "Reader unknown": ReaderState.UNKNOWN,
  "Status unavailable": ReaderState.UNAVAILABLE,
  "Card removed": ReaderState.EMPTY,
  "Card inserted": ReaderState.PRESENT,
  "ATR matches card": ReaderState.ATRMATCH,
  "Exclusive Mode": ReaderState.EXCLUSIVE,
  "Shared Mode": ReaderState.INUSE,
  "Unresponsive card": ReaderState.MUTE,
});
/** pcsc_stringify_error's words, for what these three calls can return. */
const ERRORS = new Map([
  ["Service not available", SCARD.E_NO_SERVICE],
  ["Service was stopped", SCARD.E_SERVICE_STOPPED],
  ["Access denied", SCARD.W_SECURITY_VIOLATION],
  ["Cannot find a smart card reader", SCARD.E_NO_READERS_AVAILABLE],
  ["Unknown reader specified", SCARD.E_UNKNOWN_READER],
  ["Reader is unavailable", SCARD.E_READER_UNAVAILABLE],
  ["RPC transport error", SCARD.F_COMM_ERROR],
  ["Internal error", SCARD.F_INTERNAL_ERROR],
  ["Invalid handle", SCARD.E_INVALID_HANDLE],
  ["Invalid parameter given", SCARD.E_INVALID_PARAMETER],
  ["Invalid value given", SCARD.E_INVALID_VALUE],
  ["Insufficient buffer", SCARD.E_INSUFFICIENT_BUFFER],
  ["Not enough memory", SCARD.E_NO_MEMORY],
  ["Command timeout", SCARD.E_TIMEOUT],
  ["Command cancelled", SCARD.E_CANCELLED],
]);

const FAILURE = /^SCard(EstablishContext|ListReaders?|GetStatusChange): (.{1,80}?)\.?$/;
const SIGNS =
  /^(?:PC\/SC device scanner$|Scanning present readers|Waiting for the first reader|No reader found\.$|Reader \d+: \S|Card state: |Event number: \d)/;
const LISTED = /^(\d{1,2}): (.{1,256})$/;
const DATE = /^\w{3} (\w{3} +\d\d? \d\d:\d\d:\d\d \d{4})$/;
const ATR = /^ATR: 3[BF](?: [0-9A-F]{2}){1,35}$/;
/** The banner, and the spinner with the backspaces that turn it. */
const TRIMMINGS = /^(?:V \d[\d.]* \(c\)|Compiled with PC\/SC|Using reader plug|Plug'n play|found one$|[-\\|/.\s\b]+$)/;

class PcscScanReader implements LogReader {
  readonly #states = new Map<string, number>();
  #listed: string[] | null = null;
  #report: ReaderReport | null = null;
  /** Within what ATR_analysis prints, which includes other cards' ATRs and any words at all. */
  #inAnalysis = false;
  #version = "";

  constructor(private readonly calls: LogCalls) {}

  read(text: string): boolean {
    const listed = LISTED.exec(text);
    if (listed?.[2] && this.#listed?.length === Number(listed[1])) {
      if (this.#listed.length < MAX_READERS) this.#listed.push(listed[2]);
      return true;
    }
    if (this.#report && this.#readDetail(this.#report, text)) return true;
    const date = DATE.exec(text)?.[1];
    const failure = FAILURE.exec(text);
    const version = /^V (\d[\d.]{0,20}) \(c\)/.exec(text)?.[1];
    if (!date && !failure && !version && !SIGNS.test(text)) return this.#inAnalysis || TRIMMINGS.test(text);

    this.#flush();
    const name = /^Reader \d+: (.{1,256})$/.exec(text)?.[1];
    if (name) this.#report = { name, state: 0 };
    else if (date) this.calls.time = Date.parse(date) || null;
    else if (failure) this.#fail(failure[1] ?? "", failure[2] ?? "");
    else if (/^(?:Waiting|No reader)/.test(text)) this.calls.begin("ListReadersW").finish(SCARD.E_NO_READERS_AVAILABLE);
    else if (version || text.startsWith("Scanning")) this.#listed = [];
    this.#version ||= version ?? "";
    return true;
  }

  end(): Origin {
    this.#flush();
    const program = `pcsc_scan ${this.#version}`.trim();
    return { format: "pcsc-scan", program, system: null, calls: "some", apdus: false, channel: false };
  }

  #readDetail(report: ReaderReport, text: string): boolean {
    const events = /^Event number: (\d{1,5})$/.exec(text)?.[1];
    if (events) report.state |= Number(events) << 16;
    else if (text.startsWith("Card state:")) {
      for (const [words, flag] of STATES) if (text.includes(words)) report.state |= flag;
    } else if (!ATR.test(text)) return false;
    else if (report.atr) this.#inAnalysis = true;
    else report.atr = findAtrs(text)[0]?.bytes;
    return true;
  }

  #fail(called: string, words: string): void {
    const code = ERRORS.get(words) ?? Number(/\b0x801000[0-9a-f]{2}\b/i.exec(words)?.[0]);
    if (!code) throw new SyntaxError("its error is not one of pcsc-lite's");
    const name =
      called === "EstablishContext" ? called : called === "GetStatusChange" ? "GetStatusChangeW" : "ListReadersW";
    this.calls.begin(name).finish(code);
  }

  #flush(): void {
    const [listed, report] = [this.#listed, this.#report];
    [this.#listed, this.#report, this.#inAnalysis] = [null, null, false];
    if (listed?.length) reportList(this.calls, listed);
    if (!report || (report.state & 0xffff) === 0) return;
    reportState(this.calls, report, this.#states.get(report.name));
    if (this.#states.size > MAX_READERS) this.#states.clear();
    this.#states.set(report.name, report.state >>> 0);
  }
}

const recognises = (text: string) => SIGNS.test(text) || ERRORS.has(FAILURE.exec(text)?.[2] ?? "");

export const PCSC_SCAN: LogFormat = {
  name: "the output of pcsc_scan",
  recognises,
  reader: (target) => new PcscScanReader(new LogCalls(target, "pcsc_scan")),
  // It sends no command to a card, so its own lines hold no secret.
  masker: () => (text) =>
    recognises(text) || ATR.test(text) || DATE.test(text) || /^V [\d.]+ \(c\)/.test(text) ? [] : null,
};
