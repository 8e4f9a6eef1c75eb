import type { AttemptSnapshot, ConformanceResult, WorkstationSnapshot } from "../checks";
import type { HostCertificate, Refusal, Wanted } from "../connection";

export interface HostCheckState {
  /** HOST:PORT */
  address: string;
  /** Empty when no account is used. */
  user: string;
  attempt: AttemptSnapshot;
  question: HostCertificate | null;
  trusted: string | null;
  wanted: Wanted;
}

/** An address of this computer. */
export interface OwnAddress {
  host: string;
  /** The network interface that has it. */
  adapter: string;
  loopback: boolean;
}

export interface ConformanceState {
  /** The connection that it is about. */
  connection: number;
  results: ConformanceResult[];
  total: number;
  running: boolean;
}

export interface WorkstationCheckState {
  /** Null once it has stopped. What was found stays. */
  invitation: Invitation | null;
  /** The live client, or else the last. */
  workstation: WorkstationSnapshot | null;
  /** The newest first. */
  refusals: Refusal[];
  conformance: ConformanceState | null;
}

/** What the person at the workstation needs. The account is made for this one check, and opens nothing else. */
export interface Invitation {
  /** ADDR:PORT */
  address: string;
  loopback: boolean;
  user: string;
  password: string;
  fingerprint: string;
  /** It holds no password. */
  rdpFile: string;
}
