import type { Ended, HostActivity, SavedHost } from "../../../shared/bridge/hosts";
import type { Wanted } from "../../../shared/connection";
import type { Account } from "../../auth/account";
import type { Engine } from "../engine";
import type { Keyring } from "./keyring";
import type { TrustQuestion } from "./trust-question";

/** A saved host's way of connecting, while it runs. */
export interface Link {
  readonly connected: boolean;
  snapshot(): Partial<HostActivity>;
  /** Starts the host's client, where one can be started again and none is connected. */
  launch?(host: SavedHost): void;
  close(): Promise<void>;
}

export interface LinkSetting {
  engine: Engine;
  keyring: Keyring;
  question: TrustQuestion;
  /** Its password lives as long as the link does. */
  account: Account | null;
  changed(): void;
  /** The link is over, and is to be closed. */
  finish(ended: Omit<Ended, "at">, wanted: Wanted): void;
}
