// What the resource manager shows of itself: plain JSON, for the console and the command line.

/** The state of the operating system's own smart-card service. */
export interface ServiceSnapshot {
  state: "starting" | "running" | "no-library" | "no-service" | "denied" | "off";
  /** Cause and remedy, while system readers cannot be reached. */
  problem: string | null;
}

export interface ReaderSnapshot {
  name: string;
  kind: "system" | "virtual";
  aliases: string[];
  groups: string[];
  card: "absent" | "present" | "mute" | "unpowered" | "unavailable";
  /** Upper-case hex; empty with no card. */
  atr: string;
  /** Registered card types that the ATR matches, the picked one first. */
  cardTypes: string[];
  /** Which of them the user has picked for this ATR. */
  pickedType?: string;
  /** The protocol in use, or 0. */
  protocol: number;
  /** As GetStatusChange would report it, with the event count in the high word. */
  state: number;
  /** A program outside Cardbridge has the card open. */
  usedLocally: "no" | "shared" | "exclusive";
  transmitCount: number;
  /** Its driver has been at one call for long. */
  blocked?: true;
}

export interface ReaderEvent {
  id: number;
  /** Of the last, where it was repeated. */
  time: number;
  kind:
    | "plugged"
    | "unplugged"
    | "unavailable"
    | "available"
    | "found"
    | "inserted"
    | "removed"
    | "mute"
    | "unpowered"
    | "answering"
    | "reset"
    | "powered-down"
    | "ejected"
    | `local-${ReaderSnapshot["usedLocally"]}`;
  /** The card's ATR in hex; or, for a reset, a power-down or an ejection, who asked for it. */
  detail: string;
  /** How often it happened in a row. */
  count: number;
}

export interface HandleSnapshot {
  id: number;
  reader: string;
  shareMode: number;
  protocol: number;
  /** Milliseconds since 1970. */
  openedAt: number;
  transaction: "none" | "waiting" | "held";
  /** When the transaction that it holds was granted. */
  transactionSince: number | null;
  /** What the handle's next call will be told. */
  warning: "reset" | "removed" | "unavailable" | null;
}

export interface WaitSnapshot {
  readers: string[];
  since: number;
  /** Milliseconds, or null for no limit. */
  timeout: number | null;
}

export interface ContextSnapshot {
  id: number;
  scope: number;
  openedAt: number;
  handles: HandleSnapshot[];
  waits: WaitSnapshot[];
}

/** One user of the resource manager, such as a connection, and all that it holds. */
export interface SessionSnapshot {
  id: number;
  label: string;
  contexts: ContextSnapshot[];
}

export interface PcscSnapshot {
  service: ServiceSnapshot;
  readers: ReaderSnapshot[];
  sessions: SessionSnapshot[];
  /** Cause and remedy, if the stored database was damaged or could not be written. */
  databaseProblem?: string;
}
