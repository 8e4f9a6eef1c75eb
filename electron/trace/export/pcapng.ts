// pcapng (draft-ietf-opsawg-pcapng) of Wireshark's exported PDUs, each of which names its own dissector.
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { parseCommand } from "../../../shared/iso7816/apdu";
import { byteCount } from "../../../shared/iso7816/card-names";
import { describeRow } from "../../../shared/trace/describe";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { transmittedIn } from "../../../shared/trace/transmitted";
import { type CallEvent, inTimeOrder } from "./events";

const Block = { SECTION: 0x0a0d0d0a, INTERFACE: 1, PACKET: 6 } as const;
const Option = { END: 0, COMMENT: 1, INTERFACE_NAME: 2, PACKET_FLAGS: 2, APPLICATION: 4 } as const;
const Flag = { INBOUND: 1, OUTBOUND: 2 } as const;
/** Wireshark's wsutil/exported_pdu_tlvs.h */
const Tag = { END: 0, DISSECTOR: 12, PROTOCOL_COLUMN: 33, DIRECTION: 35, INFO_COLUMN: 36 } as const;
const Direction = { SENT: 0, RECEIVED: 1 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const VERSION_1_0 = 0x00010000;
const UNKNOWN_LENGTH = [0xffffffff, 0xffffffff];
const LINKTYPE_WIRESHARK_UPPER_PDU = 252;
/** Wireshark refuses a file with a packet of more than 262,144 bytes. */
const MAX_PAYLOAD_BYTES = 200_000;
const MAX_TEXT_LENGTH = 4000;

/** The tags are always big-endian, so the file is too. */
function words(...values: number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [i, value] of values.entries()) bytes.writeUInt32BE(value >>> 0, 4 * i);
  return bytes;
}

const padded = (bytes: Uint8Array) => concatBytes(bytes, new Uint8Array(-bytes.length & 3));
const utf8 = (text: string) => Buffer.from(text.slice(0, MAX_TEXT_LENGTH).replace(/\p{Cc}/gu, " "));
const option = (code: number, value = NO_BYTES) => concatBytes(words((code << 16) | value.length), padded(value));
/** Unlike an option's, its length counts the padding. */
const tag = (code: number, value = NO_BYTES) => option(code, padded(value));

function block(type: number, ...parts: Uint8Array[]): Uint8Array {
  const body = concatBytes(...parts, option(Option.END));
  return concatBytes(words(type, body.length + 12), body, words(body.length + 12));
}

/** Wireshark's ISO 7816 dissector knows only short lengths, and takes a response that begins like an ATR for one. */
function dissectsAsApdu(bytes: Uint8Array, isResponse: boolean): boolean {
  if (isResponse) return bytes.length >= 2 && bytes[0] !== 0x3b && bytes[0] !== 0x3f;
  return parseCommand(bytes)?.extended === false;
}

function packet({ record, end, time }: CallEvent, interfaceId: number): Uint8Array {
  const { id, ioctl, summary, result, reader } = describeRow(record);
  const apdu = transmittedIn(record)?.[end ? "response" : "command"];
  const { bytes = NO_BYTES, masked = [] } = apdu ?? (end ? record.reply : record.call) ?? {};
  const said = [`#${id} ${ioctl}${end ? ` returns ${result}` : ""}`, summary].filter(Boolean).join(": ");
  const hidden = masked.reduce((sum, span) => sum + span.end - span.start, 0);
  const comments = [
    reader ? `${said} [${reader}]` : said,
    ...(hidden > 0 ? [`Masked as 2A: ${byteCount(hidden)}`] : []),
    ...(end ? record.notes : []),
  ];
  const dissector =
    apdu && dissectsAsApdu(bytes, end)
      ? [tag(Tag.DISSECTOR, utf8("iso7816"))]
      : [
          tag(Tag.DISSECTOR, utf8("data")),
          // Wireshark 4.0 ignores the Info column's tag, so the call's name is here too.
          tag(Tag.PROTOCOL_COLUMN, utf8(ioctl)),
          tag(Tag.INFO_COLUMN, utf8(said)),
        ];
  const direction = tag(Tag.DIRECTION, words(end ? Direction.RECEIVED : Direction.SENT));
  const tags = concatBytes(...dissector, direction, tag(Tag.END));
  const data = concatBytes(tags, bytes.subarray(0, MAX_PAYLOAD_BYTES));
  const microseconds = Math.round((time ?? 0) * 1000);
  return block(
    Block.PACKET,
    words(interfaceId, Math.floor(microseconds / 2 ** 32), microseconds % 2 ** 32),
    words(data.length, tags.length + bytes.length),
    padded(data),
    option(Option.PACKET_FLAGS, words(end ? Flag.INBOUND : Flag.OUTBOUND)),
    ...comments.map((comment) => option(Option.COMMENT, utf8(comment))),
  );
}

/** An interface for each connection, and a packet for each call and each return. */
export function* pcapngBlocks(
  calls: Iterable<CallRecord>,
  connections: Map<number, ConnectionRecord>,
): Generator<Uint8Array> {
  const header = words(BYTE_ORDER_MAGIC, VERSION_1_0, ...UNKNOWN_LENGTH);
  yield block(Block.SECTION, header, option(Option.APPLICATION, utf8("Cardbridge")));
  const interfaces = new Map<number, number>();
  for (const event of inTimeOrder(calls)) {
    const { connection, state } = event.record;
    if (event.end && state !== "returned") continue;
    const interfaceId = interfaces.get(connection) ?? interfaces.size;
    if (!interfaces.has(connection)) {
      interfaces.set(connection, interfaceId);
      const name = utf8(`${connections.get(connection)?.label ?? "Connection"} #${connection}`);
      yield block(Block.INTERFACE, words(LINKTYPE_WIRESHARK_UPPER_PDU << 16, 0), option(Option.INTERFACE_NAME, name));
    }
    yield packet(event, interfaceId);
  }
}
