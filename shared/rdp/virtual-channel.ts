// Static virtual channels carry each message in chunks: [MS-RDPBCGR] 2.2.6.1 and 3.1.5.2.

import { concatBytes } from "../bytes";
import { ProtocolError, WireReader } from "../wire";
import { type SendData, startSendData } from "./mcs";

export const CHANNEL_FLAG = { FIRST: 1, LAST: 2, SUSPEND: 0x20, RESUME: 0x40, COMPRESSED: 0x00200000 } as const;

/** A drive's reads and writes share the channel, and are a few megabytes at most. */
export const MAX_MESSAGE_SIZE = 16 * 1024 * 1024;
/** Enough for the largest message in the smallest chunks that peers use. */
const MAX_CHUNKS = 16 * 1024;

const HEADER_SIZE = 8;
export const DEFAULT_CHUNK_SIZE = 1600;
const MAX_CHUNK_SIZE = 16256;

export interface Chunk {
  /** Of the whole message. */
  length: number;
  flags: number;
  data: Uint8Array;
}

export function decodeChunk(payload: Uint8Array): Chunk {
  const wire = new WireReader(payload, "a virtual channel chunk");
  return { length: wire.u32(), flags: wire.u32(), data: wire.rest() };
}

/** The frames of one message, end to end. */
export function encodeMessage(route: Omit<SendData, "data">, message: Uint8Array, chunkSize: number): Uint8Array {
  const frameAt = (at: number) => {
    const data = message.subarray(at, at + chunkSize);
    const flags = (at === 0 ? CHANNEL_FLAG.FIRST : 0) | (at + chunkSize >= message.length ? CHANNEL_FLAG.LAST : 0);
    return startSendData(route, HEADER_SIZE + data.length)
      .u32(message.length)
      .u32(flags)
      .bytes(data)
      .finish();
  };
  if (message.length <= chunkSize) return frameAt(0);
  return concatBytes(
    ...Array.from({ length: Math.ceil(message.length / chunkSize) }, (_, i) => frameAt(i * chunkSize)),
  );
}

/** From the two Virtual Channel Capability Sets (2.2.7.1.10). The host's size holds only if the client's has one too. */
export function agreedChunkSize(host: Uint8Array | undefined, client: Uint8Array | undefined): number {
  if (!host || !client || host.length < 8 || client.length < 8) return DEFAULT_CHUNK_SIZE;
  const size = new WireReader(host, "the Virtual Channel Capability Set").skip(4).u32();
  return size >= DEFAULT_CHUNK_SIZE && size <= MAX_CHUNK_SIZE ? size : DEFAULT_CHUNK_SIZE;
}

/** Joins the chunks of one direction. It holds only what has arrived, whatever length was promised. */
export class Reassembler {
  #parts: Uint8Array[] = [];
  #missing = 0;

  /** Returns the message that this chunk completes. */
  push({ length, flags, data }: Chunk): Uint8Array | null {
    if (flags & CHANNEL_FLAG.COMPRESSED)
      throw new ProtocolError("a channel's data is compressed, which was not agreed");
    if (this.#parts.length === 0) {
      if (length > MAX_MESSAGE_SIZE)
        throw new ProtocolError(`a channel message of ${length} bytes is over the limit of 16 MiB`);
      // 3.1.5.2.2: with neither flag, and outside a sequence, a chunk stands alone.
      if (!(flags & (CHANNEL_FLAG.FIRST | CHANNEL_FLAG.LAST))) return data;
      if (!(flags & CHANNEL_FLAG.FIRST)) throw new ProtocolError("a channel message has no first chunk");
      this.#missing = length;
    } else if (flags & CHANNEL_FLAG.FIRST) {
      throw new ProtocolError("a channel message starts before the last one has ended");
    }
    this.#missing -= data.length;
    const last = (flags & CHANNEL_FLAG.LAST) !== 0;
    if (this.#missing < 0 || (last && this.#missing > 0))
      throw new ProtocolError("a channel message is not of its stated length");
    if (last && this.#parts.length === 0) return data;
    if (this.#parts.push(data) > MAX_CHUNKS) throw new ProtocolError(`a channel message has over ${MAX_CHUNKS} chunks`);
    return last ? concatBytes(...this.#parts.splice(0)) : null;
  }
}
