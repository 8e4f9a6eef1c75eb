import type { Account } from "../../auth/account";
import type { Ending } from "../protocol/error-info";
import type { CardEvent } from "../rdpdr/card-endpoint";

export type RelayEvent =
  | CardEvent
  | { type: "client"; name: string; build: number }
  /** The client has sent its Client Info. Nothing more happens until it is admitted. */
  | { type: "logon"; credentials: Account }
  | { type: "active" }
  /** The client's own redirection, which is being observed, is off. */
  | { type: "not-announced" }
  | { type: "unreadable"; cause: string }
  | { type: "replaced-client-device" }
  | { type: "no-channel"; cause: "client-full" | "host-refused" }
  | { type: "redirected"; sameAddress: boolean; target: string | null }
  /** The host has said why it is about to close. */
  | { type: "farewell"; ending: Ending };

/** Where the relay's protocol code sends what it makes. Bytes may be views of its input. */
export interface Outputs {
  toHost(bytes: Uint8Array): void;
  toClient(bytes: Uint8Array): void;
  report(event: RelayEvent): void;
}
