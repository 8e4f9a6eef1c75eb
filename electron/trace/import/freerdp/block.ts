// The fields that FreeRDP traces between a call's or a return's braces.
import { NO_BYTES, toHex } from "../../../../shared/bytes";
import type { LogFields } from "../log-fields";
import { logBytes } from "../log-hex";

const KEY =
  /(?<=^|\s|\.\.)((?:cb|cch|c|dw|fpb|fpv|fmsz|fPb|msz|sz|pb|pv|pio|rgb|rg|h)[A-Z]\w*|msz|sz[12]?|handle|ReturnCode|FreshnessCounter|CardIdentifier)[:=]/;
const ALIASES: Record<string, string> = {
  pbInBuffer: "pvInBuffer",
  cbData: "pbData",
  hCard: "pbHandle",
  handle: "pbHandle",
};
const NULL = /^(?:null|\(null\)|\(nil\)|0x0|0{8,16})$/i;
const MAX_READER_STATES = 11;
const MAX_BUFFER = 66560;

/** Each buffer, and the field that says how long it was. */
const LENGTHS = Object.entries({
  pbSendBuffer: "cbSendLength",
  pbRecvBuffer: "cbRecvLength",
  pvInBuffer: "cbInBufferSize",
  pvOutBuffer: "cbOutBufferSize",
  pbData: "cbDataLen",
  pbAtr: "cbAtrLen",
  rgAtr: "cbAtrLen",
});

/** `{ 3B80 }`, with no closing brace if it was too long; older versions write `3B80`, or `0x3B80 (2)`. */
function bytesIn(value: string): Uint8Array | null {
  const digits = /^(?:\{ *|0x)?([0-9a-f*]*) *(?:\}|\(\d+\))?$/i.exec(value)?.[1];
  return digits === undefined ? null : logBytes(digits.slice(0, digits.length & ~1));
}

/** `NAME (0x00000002)`, `0x2` or `2` */
function numberIn(value: string): number {
  const digits = /\((0x[0-9a-f]{8})\)$|^(0x[0-9a-f]{1,8}|-?\d{1,10})$/i.exec(value);
  if (!digits) throw new SyntaxError("a number in it is cut short or damaged");
  return Number(digits[1] ?? digits[2]) >>> 0;
}

function uuidOf(bytes: Uint8Array): string {
  const turned = (start: number, end: number) => toHex(Uint8Array.from(bytes.subarray(start, end)).reverse());
  return [turned(0, 4), turned(4, 6), turned(6, 8), toHex(bytes.subarray(8, 10)), toHex(bytes.subarray(10))].join("-");
}

function fieldValue(name: string, value: string): LogFields[string] {
  if (name.startsWith("sz")) return value === "(null)" ? null : value;
  if (name === "msz" || name === "mszReaderNames") return NULL.test(value) ? null : [value].filter(Boolean);
  // Of these FreeRDP traces an address, or the fields that follow.
  if (/^(?:msz|pio)/.test(name)) return NULL.test(value) ? null : undefined;
  if (name === "dwDeviceId") return numberIn(`0x${value}`);
  if (!/^(?:p[bv]|rg|hContext|CardIdentifier)/.test(name)) return numberIn(value);
  if (/^(?:null$|\{ null(?:ptr)? \[)/i.test(value)) return null;
  // A vendor's name is traced as text.
  if (name === "pbAttr" && !value.startsWith("{")) return Buffer.from(value);
  const bytes = bytesIn(value);
  if (!bytes) throw new SyntaxError("its bytes are not pairs of hex digits");
  if (name === "CardIdentifier") return bytes.length === 16 ? uuidOf(bytes) : undefined;
  return bytes;
}

export class Block {
  readonly fields: LogFields = {};
  readonly states: LogFields[] = [];

  add(message: string): void {
    const index = /^\[(\d+)\]:/.exec(message)?.[1];
    const into = index === undefined ? this.fields : this.#state(Number(index));
    const parts = message.split(KEY);
    for (let i = 1; i < parts.length; i += 2) {
      const key = parts[i] ?? "";
      const name = ALIASES[key] ?? key;
      const value = fieldValue(name, parts[i + 1]?.trim() ?? "");
      // Version 2 calls the card handle hContext as well.
      if (name === "hContext") into["pbContext" in into ? "pbHandle" : "pbContext"] = value;
      // The second dwProtocol of a Transmit is that of pioRecvPci.
      else if (!(name in into)) into[name] = value;
    }
  }

  /** The fields for a packet, and notes on what FreeRDP left out of them. */
  complete(): { fields: LogFields; notes: string[] } {
    const { fields, states } = this;
    const notes: string[] = [];
    for (const state of states) {
      if (state.cbAtr === 0) state.rgbAtr = NO_BYTES;
      if (!state.rgbAtr) state.cbAtr = undefined;
    }
    if (states.length > 0 || fields.cReaders === 0) fields.rgReaderStates = states;
    for (const [name, lengthName] of LENGTHS) {
      const [bytes, length] = [fields[name], fields[lengthName]];
      if (!(bytes instanceof Uint8Array) || typeof length !== "number") continue;
      if (bytes.length >= length) {
        fields[name] = bytes.subarray(0, length);
        continue;
      }
      notes.push(
        `The log shows only ${bytes.length} of the ${length} bytes of ${name}, so the rest is not as it was sent.`,
      );
      // A command's header still says what it is, but a response would gain a false status word.
      fields[name] = name === "pbSendBuffer" && length <= MAX_BUFFER ? Buffer.concat([bytes], length) : null;
    }
    const names = fields.msz ?? fields.mszReaderNames;
    if (Array.isArray(names) && typeof fields.cBytes === "number") {
      const shown = Buffer.byteLength(names.join("")) + 2;
      if (fields.cBytes > shown + 1 && fields.cBytes !== 2 * shown)
        notes.push("The log shows only the first name of the list.");
    }
    return { fields, notes };
  }

  #state(index: number): LogFields {
    if (index >= MAX_READER_STATES) throw new SyntaxError(`it lists more than ${MAX_READER_STATES} readers`);
    while (this.states.length < index) this.states.push({});
    const state = this.states[index] ?? {};
    this.states[index] = state;
    return state;
  }
}
