// A relay and its connection as plain JSON, for the console and the command line.

export interface HostCertificate {
  /** SHA-256 of the certificate, in lower-case hex with no colons. */
  fingerprint: string;
  subject: string;
  issuer: string;
  /** Milliseconds since 1970. */
  validFrom: number;
  validTo: number;
}

/** How far a connection has come, in order. */
export const STAGES = [
  "negotiating", // a client has arrived, and the host is being reached
  "awaiting-trust", // the user is being asked about the host's certificate
  "connecting", // the host is trusted, and the client is setting up its connection
  "desktop", // the RDP connection is active
  "announced", // our smart-card device has been offered
  "redirecting", // the host has accepted or called the device
] as const;

export type Stage = (typeof STAGES)[number];

export interface ConnectionSnapshot {
  /** The same number as in the trace. */
  id: number;
  /** Its session in the resource manager, which a restarted handshake replaces; 0 when only observing. */
  sessionId: number;
  startedAt: number;
  stage: Stage;
  clientAddress: string;
  clientName: string | null;
  /** As the client sent it. */
  clientBuild: number | null;
  certificate: HostCertificate | null;
  /** The client offered a smart-card device of its own, which ours replaced. */
  replacedClientDevice: boolean;
  /** Why cards cannot flow although the desktop works, with the remedy. */
  problem: string | null;
  /** Set once it is over; `reason` is a sentence for the user. */
  ended: { at: number; failed: boolean; reason: string; wanted?: Wanted } | null;
}

/**
 * What the user must give before another try: an account for NLA, or another password. With `password-again` the link
 * closed on the password, which may well be right, so a saved one is kept.
 */
export type Wanted = "account" | "password" | "password-again" | null;

/** A connection that a listener turned away. */
export interface Refusal {
  at: number;
  clientAddress: string;
  reason: string;
}

export interface RelaySnapshot {
  /** HOST:PORT */
  target: string;
  /** ADDR:PORT, to give to the RDP client. */
  address: string;
  /** Of the certificate that the relay shows to the client. */
  fingerprint: string;
  /** The live connection, or else the last. */
  connection: ConnectionSnapshot | null;
  /** The last socket that was turned away: a second client, another user's, or one that is not RDP. */
  refused: Refusal | null;
}
