import { concatBytes, NO_BYTES } from "../bytes";
import { ProtocolError } from "../wire";

export const TPKT_VERSION = 3;
export const TPKT_HEADER_SIZE = 4;

/**
 * The size of the TPKT (T.123 8) or fast-path frame ([MS-RDPBCGR] 2.2.8.1.2, 2.2.9.1.2) that starts at `at`, or null if
 * its header is not all there. It is at most 65,535.
 */
export function frameSize(bytes: Uint8Array, at = 0): number | null {
  const first = bytes[at];
  const second = bytes[at + 1];
  const third = bytes[at + 2];
  if (first === undefined) return null;
  if (first === TPKT_VERSION) {
    const fourth = bytes[at + 3];
    return third === undefined || fourth === undefined ? null : atLeast(7, (third << 8) | fourth);
  }
  if ((first & 3) !== 0) throw new ProtocolError("a frame is neither TPKT nor fast-path");
  if (second === undefined) return null;
  if (second < 0x80) return atLeast(2, second);
  return third === undefined ? null : atLeast(3, ((second & 0x7f) << 8) | third);
}

function atLeast(header: number, size: number): number {
  if (size < header) throw new ProtocolError(`a frame's length, ${size}, is less than its header's`);
  return size;
}

export interface FrameSink {
  /** A whole frame. It is a view of the input, unless it came in pieces. */
  frame(frame: Uint8Array): void;
  /** If present, it takes fast-path frames in place of `frame`, piece by piece as they come, with no copy. */
  fastPath?(piece: Uint8Array): void;
}

/** Cuts a byte stream into frames. */
export class FrameSplitter {
  #header = NO_BYTES;
  #missing = 0;
  #partial: Uint8Array | null = null;

  constructor(private readonly sink: FrameSink) {}

  /** Whether `fastPath` has had only part of a frame. */
  get midStream(): boolean {
    return this.#missing > 0 && this.#partial === null;
  }

  push(input: Uint8Array): void {
    const bytes = this.#header.length > 0 ? concatBytes(this.#header, input) : input;
    this.#header = NO_BYTES;
    let at = this.#missing > 0 ? this.#continue(bytes) : 0;
    while (at < bytes.length) {
      const size = frameSize(bytes, at);
      if (size === null) {
        this.#header = bytes.subarray(at);
        return;
      }
      const piece = bytes.subarray(at, at + size);
      at += piece.length;
      this.#missing = size - piece.length;
      if (piece[0] !== TPKT_VERSION && this.sink.fastPath) {
        this.sink.fastPath(piece);
      } else if (this.#missing === 0) {
        this.sink.frame(piece);
      } else {
        this.#partial = new Uint8Array(size);
        this.#partial.set(piece);
      }
    }
  }

  #continue(bytes: Uint8Array): number {
    const piece = bytes.subarray(0, this.#missing);
    const partial = this.#partial;
    partial?.set(piece, partial.length - this.#missing);
    this.#missing -= piece.length;
    if (!partial) {
      this.sink.fastPath?.(piece);
    } else if (this.#missing === 0) {
      this.#partial = null;
      this.sink.frame(partial);
    }
    return piece.length;
  }
}
