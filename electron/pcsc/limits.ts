import { SCARD, ScardError } from "../../shared/pcsc/return-code";

/** The table in docs/security.md gives the error that each limit returns. */
export const LIMITS = {
  // For each session
  contexts: 2048,
  handles: 1024,
  waits: 2048,
  queuedCalls: 1024,
  // For each call
  readersInQuery: 64,
  nameLength: 256,
  /** An extended APDU with 65,535 bytes of data, and a little more, as pcsc-lite allows. */
  commandBytes: 65_548,
  // For each database domain
  aliases: 128,
  groups: 64,
  groupMembers: 32,
  cardTypes: 512,
  interfaces: 16,
  picks: 256,
  // The history
  readerEvents: 200,
  rememberedReaders: 64,
  // The cache
  cacheNameLength: 1024,
  cacheItemBytes: 65_536,
  cacheDomainBytes: 2 * 1024 * 1024,
  cacheDomainItems: 1024,
  cacheDomains: 16,
} as const;

const SESSION_LIMITS = {
  contexts: ["contexts", SCARD.E_NO_MEMORY],
  handles: ["card handles", SCARD.E_NO_MEMORY],
  waits: ["status waits", SCARD.E_SERVER_TOO_BUSY],
  queuedCalls: ["calls that wait for a card", SCARD.E_SERVER_TOO_BUSY],
} as const;

/** A session has as many of something as it may. The return code alone would not say of what. */
export class LimitError extends ScardError {
  /** Such as "2048 contexts". */
  readonly limit: string;

  constructor(name: keyof typeof SESSION_LIMITS) {
    const [noun, code] = SESSION_LIMITS[name];
    super(code);
    this.limit = `${LIMITS[name]} ${noun}`;
  }
}
