import type { Span } from "../../bytes";
import { parseShown } from "../../iso7816/apdu-line";
import { ioctlByCode } from "../../rdpesc/ioctls";
import { decodeCall, decodeReturn, encodeCall, encodeReturn, QUIRK_NOTES } from "../../rdpesc/packets";
import type { EventKind, TraceEvent } from "../event";
import type { CallRecord, ConnectionRecord, TracedPacket } from "../record";
import { isPublicControlOutput } from "../secrets";
import { bufferIn, readPacket } from "../transmitted";
import { type Needs, needsOfAttribute, needsOfCommand, needsOfResponse, UNKNOWN_DATA } from "./card-data";
import type { Keep } from "./keep";
import { Pseudonyms } from "./pseudonyms";
import { blanked, scrubPacket } from "./scrub-packet";

const GET_RESPONSE = 0xc0;
const HEADER_BYTES = 4;
const STATUS_WORD_BYTES = 2;
const POLICY_REFUSAL = "Refused by policy";
const QUIRKS = new Set(Object.values(QUIRK_NOTES).flatMap((note) => [`The call ${note}.`, `The return ${note}.`]));
/** Our own plain sentences. A host name, an address or a path has characters that these lack. */
const PLAIN_NOTE = /^(The|This) (call|return|file|log|capture|host|client|channel|connection|IOCTL)[a-z ,'-]*\.$/;
const PLACEHOLDER_NOTE = /^The log does not show the (call|return)'s [\w, ]+: what stands there is a placeholder\.$/;
const UNDECODED_NOTE = /^The (call|return) cannot be decoded: /;
const ID = /^0x[0-9A-F]{1,32}$/i;
const HARMLESS_DETAILS: Partial<Record<EventKind, RegExp>> = {
  "card-unnamed": /^[0-9A-F :]+$/i,
  "device-refused": /^(0x[0-9A-F]{8}|STATUS_[A-Z_]+)( \(0x[0-9A-F]{8}\))?$/,
  "protocol-mismatch": /^(\d{1,2}[.:]\d{1,2}|client|server|pcscd|library|and|is|[ ,;])+$/,
  "library-missing": /^(libpcsclite[\w.]*|winscard\.dll)$/i,
};

const span = (start: number, end: number): Span | null => (start < end ? { start, end } : null);

/** Makes a masked trace safe to post. It lists what may stay. Give it the calls in the order sent. */
export class Scrubber {
  readonly names: Pseudonyms;
  /** For each card, what a GET RESPONSE would give more of. */
  readonly #continued = new Map<string, Needs>();

  constructor(private readonly keep: Keep) {
    this.names = new Pseudonyms(keep);
  }

  connection({ id, kind, label }: ConnectionRecord): ConnectionRecord {
    return { id, kind, label: kind === "selftest" ? "Self-test" : this.names.host(label) };
  }

  event({ connection, time, kind, detail }: TraceEvent): TraceEvent {
    if (HARMLESS_DETAILS[kind]?.test(detail)) return { connection, time, kind, detail };
    return { connection, time, kind, detail: this.#keeps(["names"]) ? this.names.inText(detail) : "" };
  }

  call(record: CallRecord): CallRecord {
    const { id, connection, time, duration, code, state, ioStatus, returnCode } = record;
    const [context = null, handle = null] = [record.context, record.handle].map((id) =>
      ID.test(id ?? "") ? id : null,
    );
    const reader = record.reader === null ? null : this.names.reader(record.reader);
    const packets = this.#packets(record);
    const notes = record.notes.map((note) => this.#note(note, record));
    return {
      id,
      connection,
      time,
      duration,
      code,
      state,
      ioStatus,
      returnCode,
      context,
      handle,
      reader,
      ...packets,
      notes,
    };
  }

  #keeps(needs: Needs): boolean {
    return needs.every((kind) => this.keep.includes(kind));
  }

  #note(note: string, { call, reply }: CallRecord): string {
    const aboutPacket = UNDECODED_NOTE.test(note) && [call, reply].some((one) => note.endsWith(`: ${one?.error}.`));
    if (QUIRKS.has(note) || PLACEHOLDER_NOTE.test(note)) return note;
    if (this.#keeps(["names"]) || aboutPacket || PLAIN_NOTE.test(note)) return this.names.inText(note);
    return note.startsWith(POLICY_REFUSAL) ? `${POLICY_REFUSAL}.` : "The call had a note, which was removed.";
  }

  #packets(record: CallRecord): Pick<CallRecord, "call" | "reply"> {
    const ioctl = ioctlByCode(record.code);
    const { names } = this;
    const blank = (packet: TracedPacket, why: string) => blanked(packet, names.inText(packet.error ?? why));
    if (!ioctl) {
      const why = "the IOCTL is unknown";
      return { call: blank(record.call, why), reply: record.reply && blank(record.reply, why) };
    }
    const call = readPacket(decodeCall, ioctl, record.call);
    const asked = typeof call === "string" ? {} : call;
    const command =
      "pbSendBuffer" in asked ? parseShown(bufferIn(record.call, asked.pbSendBuffer as Uint8Array)) : null;
    let response = UNKNOWN_DATA;
    if (ioctl.operation === "Transmit") {
      const card = `${record.connection} ${record.handle}`;
      if (command?.ins === GET_RESPONSE) response = this.#continued.get(card) ?? UNKNOWN_DATA;
      else if (command) response = needsOfResponse(command);
      this.#continued.set(card, response);
    }

    const hidden = (field: string, bytes: Uint8Array): Span | null => {
      const unless = (needs: Needs, start = 0, end = bytes.length) => (this.#keeps(needs) ? null : span(start, end));
      if (field === "pbSendBuffer") {
        if (!command) return span(HEADER_BYTES, bytes.length);
        return unless(needsOfCommand(command), command.dataOffset, command.dataOffset + command.data.length);
      }
      if (field === "pbRecvBuffer") return unless(response, 0, bytes.length - STATUS_WORD_BYTES);
      if (field === "pbData") return unless(UNKNOWN_DATA);
      if (ioctl.operation === "GetAttrib" && "dwAttrId" in asked)
        return unless(needsOfAttribute(Number(asked.dwAttrId), bytes.length));
      const code = field === "pvOutBuffer" && "dwControlCode" in asked ? Number(asked.dwControlCode) : null;
      return code !== null && isPublicControlOutput(code, bytes) ? null : span(0, bytes.length);
    };

    const rules = { charset: ioctl.charset, names, hidden };
    const scrubReply = (reply: TracedPacket) => {
      const returned = readPacket(decodeReturn, ioctl, reply);
      if (typeof returned === "string") return blank(reply, returned);
      const decode = (bytes: Uint8Array) => decodeReturn(ioctl, bytes).value;
      return scrubPacket(reply, returned, { ...rules, encode: (value) => encodeReturn(ioctl, value), decode });
    };
    const decode = (bytes: Uint8Array) => decodeCall(ioctl, bytes).value;
    return {
      call:
        typeof call === "string"
          ? blank(record.call, call)
          : scrubPacket(record.call, call, { ...rules, encode: (value) => encodeCall(ioctl, value), decode }),
      reply: record.reply && scrubReply(record.reply),
    };
  }
}
