import type { Span } from "../bytes";
import type { Application } from "../iso7816/aids";
import type { ExchangePart } from "../iso7816/exchange";
import type { ReturnCode } from "../pcsc/return-code";
import type { NtStatus } from "../rdpesc/nt-status";

/** A call or return packet as it crossed the wire, except that the `masked` bytes have been overwritten. */
export interface TracedPacket {
  bytes: Uint8Array;
  masked: Span[];
  /** Why it cannot be decoded. Masking may have hidden the cause since. */
  error: string | null;
}

/**
 * `dropped`: an unknown IOCTL, which gets no reply. `abandoned`: the connection ended or restarted first, or the
 * file does.
 */
export type CallState = "pending" | "returned" | "dropped" | "abandoned";

export interface CallRecord {
  /** Counts from 1, in the order sent. */
  id: number;
  connection: number;
  /** Milliseconds since 1970, with a fraction; null when the source has no clock. */
  time: number | null;
  /** Milliseconds until the return. */
  duration: number | null;
  /** IoControlCode */
  code: number;
  state: CallState;
  ioStatus: NtStatus | null;
  /** Null unless a return packet came. */
  returnCode: ReturnCode | null;
  /** The wire's bytes as a little-endian number in hex, such as `0x00000001`. */
  context: string | null;
  handle: string | null;
  reader: string | null;
  call: TracedPacket;
  reply: TracedPacket | null;
  /** Where a peer departed from the specification, and what was done about it. */
  notes: string[];
  /** What was selected on the card before a Transmit. CardFollower derives this and the next two; no file holds them. */
  application?: Application;
  /** Of a Transmit that is one of several for the same command. */
  part?: ExchangePart;
  /** The name that the reader's feature list gave to a Control's code. */
  feature?: string;
}

export interface ConnectionRecord {
  id: number;
  /** The other end's name or address, or `Self-test`. */
  label: string;
  kind: "relay" | "observed" | "connect" | "host" | "socket" | "selftest" | "console";
}
