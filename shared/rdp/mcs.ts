// MCS domain PDUs (T.125 7), each in its X.224 Data TPDU and TPKT.

import { WireReader, WireWriter } from "../wire";
import { TPKT_VERSION } from "./frames";

const X224_DATA = 0xf0;
const DATA_HEADER_SIZE = 7;
const FIRST_USER_ID = 1001;
const HIGH_PRIORITY_WHOLE = 0x70;
const HAS_OPTIONAL_FIELD = 2;
const REASON_USER_REQUESTED = 3;

const CHOICE = {
  "erect-domain": 1,
  disconnect: 8,
  "attach-user-request": 10,
  "attach-user-confirm": 11,
  "join-request": 14,
  "join-confirm": 15,
  "send-request": 25,
  "send-indication": 26,
} as const;

/** A client sends requests, and a host indications. */
export interface SendData {
  type: "send-request" | "send-indication";
  initiator: number;
  channelId: number;
  data: Uint8Array;
}

type JoinRequest = { type: "join-request"; initiator: number; channelId: number };

export type DomainPdu =
  | SendData
  | JoinRequest
  | { type: "join-confirm"; result: number; channelId: number }
  | { type: "attach-user-confirm"; userId: number | null }
  | { type: "erect-domain" | "attach-user-request" | "disconnect" | "other" };

/** A reader at the MCS PDU of a frame, or null if the frame is no X.224 Data TPDU. */
export function openDataFrame(frame: Uint8Array, what: string): WireReader | null {
  if (frame[0] !== TPKT_VERSION || frame[5] !== X224_DATA) return null;
  return new WireReader(frame, what).skip(DATA_HEADER_SIZE);
}

/** A writer that holds the headers of a frame whose MCS PDU will be `size` bytes. */
export function startDataFrame(size: number): WireWriter {
  const wire = new WireWriter().u16(TPKT_VERSION).u16be(DATA_HEADER_SIZE + size);
  return wire.u8(2).u8(X224_DATA).u8(0x80);
}

/** RDP's form of a PER length, which goes up to 15 bits with no fragments. */
export function readPerLength(wire: WireReader): number {
  const first = wire.u8();
  return first < 0x80 ? first : ((first & 0x7f) << 8) | wire.u8();
}

export function writePerLength(wire: WireWriter, length: number): WireWriter {
  return length < 0x80 ? wire.u8(length) : wire.u16be(0x8000 | length);
}

export function decodeDomainPdu(frame: Uint8Array): DomainPdu {
  const wire = openDataFrame(frame, "an MCS PDU");
  if (!wire) return { type: "other" };
  const first = wire.u8();
  const choice = first >> 2;
  switch (choice) {
    case CHOICE["send-request"]:
    case CHOICE["send-indication"]: {
      const type = choice === CHOICE["send-request"] ? "send-request" : "send-indication";
      const initiator = FIRST_USER_ID + wire.u16be();
      const channelId = wire.u16be();
      // The frame's own length decides: that of a large graphics update overflows this field.
      readPerLength(wire.skip(1));
      return { type, initiator, channelId, data: wire.rest() };
    }
    case CHOICE["join-request"]:
      return { type: "join-request", initiator: FIRST_USER_ID + wire.u16be(), channelId: wire.u16be() };
    case CHOICE["join-confirm"]:
      return { type: "join-confirm", result: wire.u8(), channelId: wire.skip(2).u16be() };
    case CHOICE["attach-user-confirm"]:
      return {
        type: "attach-user-confirm",
        userId: first & HAS_OPTIONAL_FIELD ? FIRST_USER_ID + wire.skip(1).u16be() : null,
      };
    case CHOICE["erect-domain"]:
      return { type: "erect-domain" };
    case CHOICE["attach-user-request"]:
      return { type: "attach-user-request" };
    case CHOICE.disconnect:
      return { type: "disconnect" };
    default:
      return { type: "other" };
  }
}

/** The headers of a Send Data frame, ready for `size` bytes of data. */
export function startSendData({ type, initiator, channelId }: Omit<SendData, "data">, size: number): WireWriter {
  const wire = startDataFrame(size + (size < 0x80 ? 7 : 8)).u8(CHOICE[type] << 2);
  wire
    .u16be(initiator - FIRST_USER_ID)
    .u16be(channelId)
    .u8(HIGH_PRIORITY_WHOLE);
  return writePerLength(wire, size);
}

export function encodeSendData({ data, ...route }: SendData): Uint8Array {
  return startSendData(route, data.length).bytes(data).finish();
}

/** With a sub-height and a sub-interval of 0. */
export function encodeErectDomain(): Uint8Array {
  return startDataFrame(5)
    .u8(CHOICE["erect-domain"] << 2)
    .u16(1)
    .u16(1)
    .finish();
}

export function encodeAttachUserRequest(): Uint8Array {
  return startDataFrame(1)
    .u8(CHOICE["attach-user-request"] << 2)
    .finish();
}

export function encodeAttachUserConfirm(userId: number): Uint8Array {
  return startDataFrame(4)
    .u16((CHOICE["attach-user-confirm"] << 2) | HAS_OPTIONAL_FIELD)
    .u16be(userId - FIRST_USER_ID)
    .finish();
}

export function encodeJoinConfirm(userId: number, channelId: number): Uint8Array {
  const wire = startDataFrame(8).u16((CHOICE["join-confirm"] << 2) | HAS_OPTIONAL_FIELD);
  return wire
    .u16be(userId - FIRST_USER_ID)
    .u16be(channelId)
    .u16be(channelId)
    .finish();
}

export function encodeJoinRequest(userId: number, channelId: number): Uint8Array {
  const wire = startDataFrame(5).u8(CHOICE["join-request"] << 2);
  return wire
    .u16be(userId - FIRST_USER_ID)
    .u16be(channelId)
    .finish();
}

/** The Disconnect Provider Ultimatum, [MS-RDPBCGR] 2.2.2.3. */
export function encodeDisconnect(): Uint8Array {
  return startDataFrame(2)
    .u16be((CHOICE.disconnect << 10) | (REASON_USER_REQUESTED << 7))
    .finish();
}
