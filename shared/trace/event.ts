import type { CallRecord, ConnectionRecord } from "./record";

export const EVENT_KINDS = [
  /** The host began an rdpdr handshake. */
  "channel-announced",
  /** The handshake is complete, so the client may announce its smart-card device. */
  "channel-ready",
  "logged-on",
  "device-announced",
  "device-accepted",
  "device-refused",
  /** The connection ended, or its program did. */
  "closed",
  "library-missing",
  /** pcscd and its client library speak different versions. */
  "protocol-mismatch",
  /** polkit refused a client of pcscd. */
  "not-authorized",
  /** Windows has no card type for the ATR in `detail`. */
  "card-unnamed",
] as const;

export type EventKind = (typeof EVENT_KINDS)[number];

/** Something other than a call that bears on why a card fails. */
export interface TraceEvent {
  connection: number;
  /** As a call's. */
  time: number | null;
  kind: EventKind;
  /** Short, and never a secret. It may be empty. */
  detail: string;
}

/** Follows a trace in order, live or from a file. Its records are masked already. */
export interface TraceListener {
  connection(connection: ConnectionRecord): void;
  /** The record has its id, and is pending. */
  called(record: CallRecord): void;
  /** The same record has left the pending state. */
  settled(record: CallRecord): void;
  event(event: TraceEvent): void;
}
