import type { EventKind } from "../trace/event";
import type { NtStatus } from "./nt-status";

/** What MS-RDPESC needs of DR_CONTROL_REQ, [MS-RDPEFS] 2.2.1.4.5. */
export interface ControlRequest {
  ioControlCode: number;
  outputBufferLength: number;
  input: Uint8Array;
}

/** What MS-RDPESC needs of DR_CONTROL_RSP, [MS-RDPEFS] 2.2.1.5.5. */
export interface ControlReply {
  ioStatus: NtStatus;
  output: Uint8Array;
}

/** The smart-card device, as the rdpdr channel sees it. */
export interface SmartCardDevice {
  /** `reply` is called at most once, and never after `restart` or `close`. An unknown IOCTL gets no reply. */
  control(request: ControlRequest, reply: (reply: ControlReply) => void): void;
  /** Puts a step of the rdpdr handshake in the trace. */
  note(kind: EventKind, detail?: string): void;
  /** The host has begun the rdpdr handshake again: release all that it held. */
  restart(): void;
  /** The connection has ended: the clean-up of [MS-RDPESC] 3.1.6. */
  close(): Promise<void>;
}
