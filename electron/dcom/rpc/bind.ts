// The bodies of bind, alter_context and their answers: C706 12.6.4.1 to 12.6.4.5, and [MS-RPCE] 3.3.1.5.3.
import type { NdrReader } from "../../../shared/ndr/reader";
import type { NdrWriter } from "../../../shared/ndr/writer";
import { encodeTerminated } from "../../../shared/wire";
import { LIMITS } from "../limits";
import { Syntax } from "./interface";
import { encodePdu, PTYPE, WHOLE } from "./pdu";

export const RESULT = { ACCEPTANCE: 0, PROVIDER_REJECTION: 2, NEGOTIATE_ACK: 3 } as const;
export const REJECTION = { UNSPECIFIED: 0, ABSTRACT_SYNTAX: 1, TRANSFER_SYNTAX: 2, LOCAL_LIMIT: 3 } as const;
export const NAK = { UNSPECIFIED: 0, AUTHENTICATION_TYPE: 8, INVALID_CHECKSUM: 9 } as const;
export const FEATURE = { SECURITY_CONTEXT_MULTIPLEXING: 1, KEEP_CONNECTION_ON_ORPHAN: 2 } as const;

/** C706's MustRecvFragSize: every peer takes a fragment of this size. */
const LEAST_FRAGMENT = 1432;
const FEATURES_PREFIX = "6cb71c2c-9812-4540-";

interface Association {
  maxTransmit: number;
  maxReceive: number;
  group: number;
}

export interface Proposal {
  id: number;
  abstract: Syntax;
  transfers: Syntax[];
}

export interface Verdict {
  result: number;
  /** The features, with NEGOTIATE_ACK. */
  reason: number;
  transfer: Syntax;
}

export interface Bind extends Association {
  proposals: Proposal[];
}

export interface BindAck extends Association {
  verdicts: Verdict[];
}

/** The size of the fragments for a peer that says it takes `stated`. */
export const fragmentSizeFor = (stated: number): number => Math.max(LEAST_FRAGMENT, Math.min(LIMITS.fragment, stated));

export function featureSyntax(features: number): Syntax {
  return { uuid: `${FEATURES_PREFIX}${features.toString(16).padStart(2, "0")}00-000000000000`, version: 1 };
}

/** The features that a proposal asks for, or null if it is an ordinary one. */
export function featuresOf({ transfers: [first] }: Proposal): number | null {
  if (!first?.uuid.startsWith(FEATURES_PREFIX)) return null;
  return Number.parseInt(first.uuid.slice(FEATURES_PREFIX.length, FEATURES_PREFIX.length + 2), 16);
}

const readSyntax = (reader: NdrReader) => Syntax.read(reader, {}, () => {});

function readAssociation(reader: NdrReader): Association {
  return { maxTransmit: reader.u16(), maxReceive: reader.u16(), group: reader.u32() };
}

function writeAssociation(writer: NdrWriter, { maxTransmit, maxReceive, group }: Association): void {
  writer.u16(maxTransmit);
  writer.u16(maxReceive);
  writer.u32(group);
}

/** A count in one byte, and the items from the next multiple of 4. */
function readList<T>(reader: NdrReader, item: () => T): T[] {
  const length = reader.u8();
  reader.align(4);
  return Array.from({ length }, item);
}

function writeList<T>(writer: NdrWriter, items: T[], write: (item: T) => void): void {
  writer.u8(items.length);
  writer.align(4);
  for (const item of items) write(item);
}

export function readBind(reader: NdrReader): Bind {
  const proposal = (): Proposal => {
    const id = reader.u16();
    const length = reader.u8();
    const abstract = readSyntax(reader);
    return { id, abstract, transfers: Array.from({ length }, () => readSyntax(reader)) };
  };
  return { ...readAssociation(reader), proposals: readList(reader, proposal) };
}

export function writeBind(writer: NdrWriter, bind: Bind): void {
  writeAssociation(writer, bind);
  writeList(writer, bind.proposals, ({ id, abstract, transfers }) => {
    writer.u16(id);
    writer.u8(transfers.length);
    for (const syntax of [abstract, ...transfers]) Syntax.write(writer, syntax, {});
  });
}

export function readBindAck(reader: NdrReader): BindAck {
  const association = readAssociation(reader);
  reader.bytes(reader.u16());
  reader.align(4);
  const verdict = () => ({ result: reader.u16(), reason: reader.u16(), transfer: readSyntax(reader) });
  return { ...association, verdicts: readList(reader, verdict) };
}

/** `port` is the secondary address, which only a bind_ack has. */
export function writeBindAck(writer: NdrWriter, ack: BindAck, port: number | null): void {
  writeAssociation(writer, ack);
  const address = port === null ? new Uint8Array(0) : encodeTerminated(String(port), 1);
  writer.u16(address.length);
  writer.bytes(address);
  writer.align(4);
  writeList(writer, ack.verdicts, ({ result, reason, transfer }) => {
    writer.u16(result);
    writer.u16(reason);
    Syntax.write(writer, transfer, {});
  });
}

export function encodeBindNak(callId: number, reason: number): Uint8Array {
  return encodePdu({ type: PTYPE.BIND_NAK, flags: WHOLE, callId }, (writer) => {
    writer.u16(reason);
    // One protocol version, 5.0.
    writer.bytes(Uint8Array.of(1, 5, 0));
    writer.align(4);
  });
}
