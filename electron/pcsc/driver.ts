import type { ReaderSnapshot, ServiceSnapshot } from "../../shared/pcsc/snapshot";

/** What a reader's card tracking sees. */
export interface Slot {
  card: ReaderSnapshot["card"];
  atr: Uint8Array;
  /** Insertions and removals so far. A swap between two reports shows only here. */
  events: number;
  usedLocally: ReaderSnapshot["usedLocally"];
}

export interface Activation {
  shareMode: number;
  /** The protocols that will do. With none, and direct access, no card is needed. */
  protocols: number;
  /** Disposition.LEAVE, RESET for a warm reset, or UNPOWER for a cold one. */
  initialization: number;
}

/**
 * One reader, after SMARTCARD_EXTENSION. Values are Windows', and a failure rejects with a ScardError. The resource
 * manager makes one call at a time, `icon` and `deviceType` apart.
 */
export interface ReaderDriver {
  readonly name: string;
  readonly kind: ReaderSnapshot["kind"];

  /** Reports the slot at once, and at each change until the returned function is called. */
  track(report: (slot: Slot) => void): () => void;
  /**
   * Powers or resets the card and selects a protocol, which it returns. These are one step because an operating system
   * offers them only together.
   */
  activate(activation: Activation): Promise<number>;
  /** The last handle has gone: gives up any lock, and leaves, resets, powers down, ejects or confiscates the card. */
  release(disposition: number): Promise<void>;
  transmit(protocol: number, command: Uint8Array): Promise<Uint8Array>;
  control(code: number, input: Uint8Array): Promise<Uint8Array>;
  getAttribute(attribute: number): Promise<Uint8Array>;
  setAttribute(attribute: number, value: Uint8Array): Promise<void>;

  // For a reader that programs outside Cardbridge can reach too
  /** Takes the operating system's transaction, which may block for ever. */
  lock?(): Promise<void>;
  unlock?(): Promise<void>;
  /** Rejects if the card has been reset or removed since `activate`. */
  check?(): Promise<void>;

  /** Null where the reader has none of its own. */
  icon?(): Promise<Uint8Array | null>;
  deviceType?(): Promise<number | null>;
}

/** Where a source plugs its readers in. */
export interface ReaderHub {
  attach(driver: ReaderDriver): void;
  detach(name: string): void;
  reportService(service: ServiceSnapshot): void;
}

/** A set of readers that comes and goes. */
export interface ReaderSource {
  start(hub: ReaderHub): void;
  close(): Promise<void>;
}
