// What a console knows of remote management: of this computer as a target, and of the machines that it manages.
import type { ManagerStatus } from "../cards/tpmvsc";

export const MAX_ADMINS = 16;

export interface AgentState {
  /** As it was last switched on. */
  listen: { host: string; port: number };
  accounts: string[];
  /** Every account's password is in the keychain. */
  passwordsKept: boolean;
  /** Where it listens, as ADDRESS:PORT. Null while it is off. */
  address: string | null;
  loopback: boolean;
  /** Why it is off although it was left on. */
  whyOff: string | null;
}

/** A card that this console created. [MS-TPMVSC] cannot say whether it is still there. */
export interface RemoteCard {
  instanceId: string;
  name: string;
  createdAt: number;
  /** The one that created it. */
  interface: string;
}

export interface RemoteJob {
  action: "create" | "destroy";
  /** The new card's name, or the instance id of the one to destroy. */
  card: string;
}

export type RemoteEnding =
  | { outcome: "done"; instanceId: string; interface: string; needsReboot: boolean; calledBack: boolean }
  /** `refused` is the logon. With `unknown`, the request went out and no answer came. */
  | { outcome: "unreachable" | "refused" | "failed" | "cancelled" | "unknown"; problem: string };

export interface MachineState {
  /** HOST:PORT */
  address: string;
  user: string;
  passwordKept: boolean;
  cards: RemoteCard[];
  work: (RemoteJob & { steps: ManagerStatus[]; cancelling: boolean }) | null;
  /** The last request, until it is dismissed. */
  last: (RemoteJob & RemoteEnding) | null;
}
