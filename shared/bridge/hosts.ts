import type { AttemptSnapshot } from "../checks";
import type { HostCertificate, RelaySnapshot, Wanted } from "../connection";

/** The RDP clients that the console can start. With `manual` it starts none, and shows the address to paste. */
export const CLIENT_NAMES = {
  mstsc: "Remote Desktop Connection",
  macos: "Windows App",
  xfreerdp3: "xfreerdp3",
  xfreerdp: "xfreerdp",
  rdesktop: "rdesktop",
  remmina: "Remmina",
  manual: "Another client",
} as const;

export type ClientId = keyof typeof CLIENT_NAMES;

export const CLIENT_IDS = Object.keys(CLIENT_NAMES) as ClientId[];

/** The ways of connecting. */
export const MODES = ["relay", "observe", "lend", "direct"] as const;

export type Mode = (typeof MODES)[number];

/** With `none` the console asks for nothing, and the user logs on in the client or at the host's logon screen. */
export const LOGONS = ["none", "password", "kerberos", "smartcard"] as const;

export type Logon = (typeof LOGONS)[number];

/** These load pcsc-lite's library, and so can be pointed at our socket. */
export const DIRECT_CLIENTS: ClientId[] = ["xfreerdp3", "xfreerdp", "remmina"];

export function logonsFor(mode: Mode, client: ClientId): readonly Logon[] {
  if (mode !== "direct") return ["none", "password"];
  return client === "remmina" ? ["none"] : LOGONS;
}

export interface SavedHost {
  id: string;
  /** May be empty. */
  name: string;
  /** HOST:PORT */
  address: string;
  user: string;
  client: ClientId;
  /** Where the relay listens on loopback. It stays the same, so that a client can keep a bookmark. */
  localPort: number;
  mode: Mode;
  logon: Logon;
  /** HOST:PORT of the RD Gateway for a direct connection, or empty. */
  gateway: string;
}

export interface Ended {
  at: number;
  failed: boolean;
  reason: string;
}

export interface LendingSnapshot extends AttemptSnapshot {
  /** When the next attempt begins, while there is a pause before it. */
  retryAt: number | null;
}

/** A client that goes straight to the host, and finds its readers on our socket. */
export interface DirectSnapshot {
  /** The same number as in the trace. */
  id: number;
  sessionId: number;
  startedAt: number;
  /** `certificate`: the host's is being fetched or approved. `used`: the client has come to the socket. */
  stage: "certificate" | "started" | "used";
  socket: string;
}

/** At most one of `relay`, `lending` and `direct` is set. */
export interface HostActivity {
  /** A certificate that waits for the user's answer. */
  question: HostCertificate | null;
  relay: RelaySnapshot | null;
  /** Why the client that was started never reached the relay. */
  launchProblem: string | null;
  lending: LendingSnapshot | null;
  direct: DirectSnapshot | null;
  /** Why it stopped, if it did so by itself. */
  ended: Ended | null;
  wanted: Wanted;
}

export const NO_ACTIVITY: HostActivity = {
  question: null,
  relay: null,
  launchProblem: null,
  lending: null,
  direct: null,
  ended: null,
  wanted: null,
};

export interface HostState extends SavedHost, HostActivity {
  /** The fingerprint of the certificate that the user has approved. */
  trusted: string | null;
  passwordSaved: boolean;
}

export function hostTitle(host: Pick<SavedHost, "name" | "address">): string {
  return host.name || host.address;
}
