// A call as people read it: plain JSON, for the console and the command line.
import type { Span } from "../bytes";
import type { Application } from "../iso7816/aids";
import type { CallState } from "./record";

export interface CallRow {
  id: number;
  connection: number;
  time: number | null;
  duration: number | null;
  /** `ConnectW`, or the code in hex. */
  ioctl: string;
  code: number;
  state: CallState;
  ioStatus: number | null;
  returnCode: number | null;
  context: string | null;
  handle: string | null;
  reader: string | null;
  /** What was asked and what came back, in one line. */
  summary: string;
  /** `Success`, `No card`, `Waiting` */
  result: string;
  /** `notice` is a result other than success that healthy programs get too, such as a wait that timed out. */
  tone: "ok" | "pending" | "notice" | "error";
  noteCount: number;
}

export interface FieldView {
  /** The specification's name. */
  name: string;
  /** Empty for a structure of the packet. */
  value: string;
  /** The field's bytes in the packet: a pointer has its own and its target's. */
  spans: Span[];
  children: FieldView[];
}

export interface PacketView {
  /** Two upper-case digits a byte, with no separator. */
  hex: string;
  /** Secrets, which have been overwritten. */
  masked: Span[];
  fields: FieldView[];
  /** Why the packet cannot be decoded. */
  error: string | null;
}

/** A command and its response, joined from as many Transmits as they took. */
export interface ExchangeView {
  line: string;
  /** What is selected on the card afterwards. */
  application: Application;
  /** The subject of a certificate in the response. */
  certificate: string | null;
  command: PacketView;
  response: PacketView | null;
  /** Empty unless several were joined. */
  calls: { id: number; line: string }[];
  /** Some of its calls are not at hand, so this shows one alone. */
  partsMissing: boolean;
  /** The card expects another part. */
  growing: boolean;
}

export interface CallDetail {
  row: CallRow;
  /** `SCARD_E_NO_SMARTCARD (0x8010000C)`, or the failed IoStatus likewise. */
  resultName: string | null;
  call: PacketView;
  reply: PacketView | null;
  /** Of a Transmit. */
  exchange: ExchangeView | null;
  notes: string[];
}
