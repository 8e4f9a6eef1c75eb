// `certutil -scinfo` is translated, so this goes by its layout, and by the names and codes that stay as they are.
import { findAtrs } from "../../../../shared/atr/find";
import { toHex } from "../../../../shared/bytes";
import { ReaderState } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import type { NamesOf, Operation } from "../../../../shared/rdpesc/ioctls";
import type { Origin } from "../../../../shared/trace/origin";
import { LogCalls } from "../log-calls";
import type { LineMasker, LogFormat, LogReader } from "../log-format";
import { hexRuns } from "../loose-secrets";
import { MAX_READERS, type ReaderReport, reportList, reportState } from "./reader-reports";

type CallName = NamesOf<Operation>;

const FIELD = /^--- +([^:：]{1,60}?)\s?[:：]\s*(.{0,400})$/;
const PROMPT = /(?:^|>) ?certutil(?:\.exe)?(?: [-/]\w+)* [-/]scinfo(?: [-/]\w+)*$/i;
const VERDICT = /^CertUtil\s?[:：].{0,80}-SCInfo/i;
const FAILURE = /^(SCard[A-Za-z]+|WaitForSingleObject)\s?[:：]/;
/** Such as `0x8010002e (-2146435026 SCARD_E_NO_READERS_AVAILABLE)` or `0x6f7 (WIN32: 1783 RPC_X_BAD_STUB_DATA)`. */
const CODE = /\b(0x[0-9a-f]{1,8}) \((?:-\d{1,10}|WIN32[^)]{0,12}\d)(?: [A-Z_]+)?\)/i;
/** The reader list and the lines over it. */
const HEADING = /^\d{1,2}: \S|[:：]\s?\d{0,2}$|Microsoft/;
const DUMP_ROW = /^(?:0{2,6}[012]0 +)?[0-9a-f]{2}(?: |$)/i;
const MAX_ATR_ROWS = 3;
const RPC_X_BAD_STUB_DATA = 0x6f7;
const FLAGS = new Map<string, number>(Object.entries(ReaderState));

const CALLS = new Map<string, CallName>([
  ["SCardEstablishContext", "EstablishContext"],
  ["SCardListReaders", "ListReadersW"],
  ["SCardGetStatusChange", "GetStatusChangeW"],
  ["SCardConnect", "ConnectW"],
  ["SCardBeginTransaction", "BeginTransaction"],
  ["SCardTransmit", "Transmit"],
]);

/** The call that a code most likely came from, where certutil names none. */
function callOf(code: number): CallName | undefined {
  if (code === SCARD.E_NO_SERVICE || code === SCARD.E_SERVICE_STOPPED) return "EstablishContext";
  if (code === SCARD.E_NO_READERS_AVAILABLE || code === RPC_X_BAD_STUB_DATA) return "ListReadersW";
  if (code === SCARD.W_WRONG_CHV || code === SCARD.W_CHV_BLOCKED) return "Transmit";
  // People dismiss the PIN prompt, as certutil needs no PIN to list a card.
  return code >>> 8 === 0x801000 && code !== SCARD.W_CANCELLED_BY_USER ? "ConnectW" : undefined;
}

interface Block extends ReaderReport {
  statusLabel: string;
  unnamed: boolean;
  rows: string[];
}

class CertutilReader implements LogReader {
  #blocks: Block[] = [];
  #field: { label: string; value: string } | null = null;
  #dumping: Block | null = null;
  /** A console wraps a long message, and the code is at its end. */
  #failing: CallName | undefined;
  readonly #reported = new Set<number>();
  /** From its first line to its verdict, every line is certutil's, whatever the language. */
  #running = false;

  constructor(private readonly calls: LogCalls) {}

  read(text: string): boolean {
    if (this.#dumping && this.#dumping.rows.length < MAX_ATR_ROWS && DUMP_ROW.test(text)) {
      this.#dumping.rows.push(text.slice(0, 200));
      return true;
    }
    this.#dumping = null;
    const field = FIELD.exec(text);
    if (field) this.#readField(field[1] ?? "", field[2] ?? "");
    else if (!text.startsWith("--- ")) this.#readOther(text);
    const known = this.#running || recognises(text);
    this.#running = known && !VERDICT.test(text);
    return known || HEADING.test(text) || text.startsWith("CertUtil");
  }

  end(): Origin {
    this.#flush();
    return { format: "certutil", program: "certutil", system: "windows", calls: "some", apdus: false, channel: false };
  }

  /** A reader's name is the field before its flags, and the card's name is the field before its ATR. */
  #readField(label: string, value: string): void {
    const before = this.#field;
    const block = this.#blocks.at(-1);
    this.#field = { label, value };
    const flags = Array.from(value.matchAll(/SCARD_STATE_([A-Z]+)/g), ([, name = ""]) => FLAGS.get(name) ?? 0);
    const state = flags.reduce((all, flag) => all | flag, 0);
    if (flags.length > 0 && block && before?.label === label) {
      block.state |= state;
    } else if (flags.length > 0) {
      if (this.#blocks.length >= MAX_READERS) this.#flush();
      this.#blocks.push({ name: before?.value ?? "", state, statusLabel: label, unnamed: false, rows: [] });
    } else if (label.includes("ATR")) {
      // A paste may begin below the flags, and only a card that is there has an ATR.
      const card = block ?? { name: "", state: ReaderState.PRESENT, statusLabel: "", unnamed: false, rows: [] };
      if (!block) this.#blocks.push(card);
      card.unnamed = before?.value === "" && before.label !== card.statusLabel;
      card.rows = value ? [value] : [];
      this.#dumping = card;
    }
  }

  #readOther(text: string): void {
    const called = FAILURE.exec(text)?.[1];
    const code = Number(CODE.exec(text)?.[1]);
    const wrapped = this.#failing;
    this.#failing = undefined;
    if (called || code || text.startsWith("====") || recognises(text)) this.#flush();
    if (called === "SCardAccessStartedEvent" || called === "WaitForSingleObject") {
      this.#fail("AccessStartedEvent", SCARD.E_NO_SERVICE, "certutil's wait for the service failed.");
    } else if (code) {
      const name = called ? CALLS.get(called) : wrapped;
      if (name) this.#fail(name, code);
      else if (!this.#reported.has(code)) this.#fail(callOf(code), code, "certutil gives this code, but not its call.");
    } else if (called) {
      this.#failing = CALLS.get(called);
    }
    if (VERDICT.test(text)) this.#reported.clear();
  }

  #fail(name: CallName | undefined, code: number, ...notes: string[]): void {
    if (!name) return;
    if (callOf(code)) this.#reported.add(code);
    this.calls.begin(name).finish(code, {}, notes);
  }

  #flush(): void {
    const blocks = this.#blocks.splice(0);
    const names = blocks.flatMap(({ name }) => name || []);
    if (names.length > 0) reportList(this.calls, [...new Set(names)]);
    for (const { name, state, rows, unnamed } of blocks) {
      const atr = findAtrs(["ATR:", ...rows].join("\n"))[0]?.bytes;
      reportState(this.calls, { name, state, atr });
      if (unnamed && atr) this.calls.event("card-unnamed", toHex(atr));
    }
  }
}

function recognises(text: string): boolean {
  if (text.startsWith("--- ")) return FIELD.test(text) && /SCARD_STATE_|^--- +ATR/.test(text);
  if (text.length > 400) return false;
  return VERDICT.test(text) || PROMPT.test(text) || (FAILURE.test(text) && CODE.test(text));
}

/** It prints no secret unless asked to, but the hex of `-v` cannot be told from one. So only ATRs and codes stay. */
function masker(): LineMasker {
  let rowsDue = 0;
  return (text) => {
    if (rowsDue-- > 0 && DUMP_ROW.test(text)) {
      if (!/^(?:\d{4,8} +)?(?:[0-9a-f]{2} +){15}[0-9a-f]{2}/i.test(text)) rowsDue = 0;
      return [];
    }
    rowsDue = /^--- +ATR/.test(text) ? MAX_ATR_ROWS : 0;
    return CODE.test(text) ? hexRuns(text.replace(CODE, (code) => "x".repeat(code.length))) : null;
  };
}

export const CERTUTIL: LogFormat = {
  name: "the output of certutil -scinfo",
  recognises,
  reader: (target) => new CertutilReader(new LogCalls(target, "certutil")),
  masker,
};
