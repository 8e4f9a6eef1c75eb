// What passes between Cardbridge and the process that holds node-pcsclite. Values are the system's, and bytes are hex.

export type Call =
  | { op: "connect"; shareMode: number; protocols: number }
  | { op: "disconnect"; disposition: number }
  | { op: "transmit"; protocol: number; data: string }
  | { op: "control"; code: number; data: string };

export type Request = Call & { id: number; reader: string };

export interface Answer {
  protocol?: number;
  data?: string;
}

export type News =
  { type: "readers"; names: string[] } | { type: "status"; reader: string; state: number; atr: string };

/** An `error` is node-pcsclite's message, which ends with the return code. */
export type Report =
  News | { type: "unloadable" | "failed"; error: string } | ({ type: "answer"; id: number; error?: string } & Answer);
