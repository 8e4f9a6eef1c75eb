import type { ApduLogEntry } from "../../../shared/bridge/readers";
import { type Span, toHex } from "../../../shared/bytes";
import { type Application, describeExchange } from "../../../shared/iso7816/describe-apdu";
import { secretOfCommand, secretOfResponse } from "../../../shared/trace/secrets";
import type { ScriptStep } from "./apdu-script";
import { asksPinStatus } from "./try-risk";

const MAX_ENTRIES = 500;
/** Of the entries' hex, and of the history's. */
const MAX_CHARACTERS = 500_000;
const MAX_HISTORY = 100;

export interface Exchange {
  response: Uint8Array;
  status: number;
  followUps: number;
}

function shown(bytes: Uint8Array, secret: Span | null): string {
  const hidden = (at: number) => secret !== null && at >= secret.start && at < secret.end;
  return Array.from(bytes, (byte, at) => (hidden(at) ? "**" : toHex(Uint8Array.of(byte)))).join(" ");
}

export const maskedCommand = (apdu: Uint8Array): string => shown(apdu, secretOfCommand(apdu).secret);

function blanked(bytes: Uint8Array, secret: Span | null) {
  return {
    bytes: secret ? Uint8Array.from(bytes).fill(0, secret.start, secret.end) : bytes,
    masked: secret ? [secret] : [],
  };
}

export function outcomeOf(apdu: Uint8Array, status: number): "ok" | "warning" | "error" {
  const sw1 = status >> 8;
  // GSM and DESFire say "done" or "more" with 91, 9E and 9F.
  if (status === 0x9000 || [0x61, 0x91, 0x9e, 0x9f].includes(sw1)) return "ok";
  if (sw1 === 0x63 && asksPinStatus(apdu)) return "ok";
  return sw1 === 0x62 ? "warning" : "error";
}

function keepNewest<T>(items: T[], count: number, sizeOf: (item: T) => number): void {
  let size = items.reduce((total, item) => total + sizeOf(item), 0);
  while (items.length > count || (size > MAX_CHARACTERS && items.length > 1)) {
    for (const dropped of items.splice(0, 1)) size -= sizeOf(dropped);
  }
}

/** What one reader's console has done. Bytes are masked on the way in, by the trace's own rules. */
export class ApduLog {
  entries: ApduLogEntry[] = [];
  history: string[] = [];
  #lastId = 0;
  #application: Application = null;
  #lastAnswerWasPublic = false;

  constructor(private readonly changed: () => void) {}

  /** Comments are dropped, since people write PINs in them. */
  remember(steps: ScriptStep[]): void {
    const script = steps.map(({ command }) => (command === "reset" ? command : maskedCommand(command))).join("\n");
    this.history = [...this.history.filter((old) => old !== script), script];
    keepNewest(this.history, MAX_HISTORY, (old) => old.length);
  }

  note(text: string, kind: "note" | "failure" = "note"): void {
    this.#add({ id: ++this.#lastId, time: Date.now(), kind, text });
  }

  cardWasReset(text: string): void {
    this.#application = null;
    this.#lastAnswerWasPublic = false;
    this.note(text);
  }

  /** Returns the answer in the clear, by its entry, if it had to be masked. */
  exchange(apdu: Uint8Array, { response, status, followUps }: Exchange, duration: number): Record<number, string> {
    const rule = secretOfCommand(apdu);
    if (rule.response !== "continued") this.#lastAnswerWasPublic = rule.response === "public";
    const secret = this.#lastAnswerWasPublic ? null : secretOfResponse(response);
    const words = describeExchange(blanked(apdu, rule.secret), blanked(response, secret), this.#application);
    this.#application = words.application;
    const data = response.subarray(0, -2);
    const id = ++this.#lastId;
    this.#add({
      id,
      time: Date.now(),
      kind: "exchange",
      command: shown(apdu, rule.secret),
      commandWords: words.asked,
      data: shown(data, secret),
      status: toHex(response.subarray(-2), " "),
      statusWords: words.outcome ?? "",
      outcome: outcomeOf(apdu, status),
      followUps,
      duration,
    });
    return secret ? { [id]: toHex(data, " ") } : {};
  }

  clear(): void {
    this.entries = [];
    this.history = [];
    this.changed();
  }

  #add(entry: ApduLogEntry): void {
    this.entries.push(entry);
    keepNewest(this.entries, MAX_ENTRIES, (each) =>
      each.kind === "exchange" ? each.command.length + each.data.length : 0,
    );
    this.changed();
  }
}
