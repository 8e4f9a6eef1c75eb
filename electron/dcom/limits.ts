/** What a peer may ask of our RPC and DCOM. docs/security.md repeats them. */
export const LIMITS = {
  /** Of a request or a response fragment, in bytes. It is Windows' own. */
  fragment: 5840,
  /** Of any other PDU. A Windows client's first token may be a Kerberos ticket. */
  pdu: 16 * 1024,
  /** Of one call's parameters, in bytes, and the fragments that they may come in. */
  stub: 64 * 1024,
  fragments: 1024,
  /** On one connection. impacket makes one of each whenever it changes interface. */
  presentationContexts: 256,
  securityContexts: 256,
  connections: 128,
  connectionsPerAddress: 16,
  /** Replies that a peer has left unread, in bytes. */
  backlog: 256 * 1024,
  objects: 1024,
  pingSets: 1024,
  /** Asked for in one activation or query. */
  interfaces: 64,
} as const;

export const TIMEOUTS_MS = {
  /** From a connection's start to a logon. It is longer than the longest wait after failed ones. */
  logon: 45_000,
  idle: 10 * 60_000,
  /** Three ping periods, [MS-DCOM] 3.1.2.2. */
  unpinged: 6 * 60_000,
  connect: 10_000,
  /** For a target to reach its requestor, which a firewall often prevents. */
  connectBack: 3000,
  /** For a reply to anything but a create or a destroy. A logon may be waiting for its turn. */
  reply: 45_000,
  callback: 10_000,
  /** For a create or a destroy. It is less than `unpinged`, so a requestor has no need to ping. */
  work: 5 * 60_000,
  /** For a target to confirm an abort. */
  abort: 15_000,
} as const;
