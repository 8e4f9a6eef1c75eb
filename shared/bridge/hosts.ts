import type { HostCertificate, RelaySnapshot } from "../connection";

/** The RDP clients that the console can start. With `manual` it starts none, and shows the address to paste. */
export const CLIENT_NAMES = {
  mstsc: "Remote Desktop Connection",
  macos: "Windows App",
  xfreerdp3: "xfreerdp3",
  xfreerdp: "xfreerdp",
  rdesktop: "rdesktop",
  manual: "Another client",
} as const;

export type ClientId = keyof typeof CLIENT_NAMES;

export const CLIENT_IDS = Object.keys(CLIENT_NAMES) as ClientId[];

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
}

export interface HostState extends SavedHost {
  /** The fingerprint of the certificate that the user has approved. */
  trusted: string | null;
  /** A certificate that waits for the user's answer. */
  question: HostCertificate | null;
  relay: RelaySnapshot | null;
  /** Why the client that was started never reached the relay. */
  launchProblem: string | null;
}

export function hostTitle(host: SavedHost): string {
  return host.name || host.address;
}
