// Reading and writing the plain, mostly little-endian structures of RDP and its channels.

/** A peer sent bytes that its protocol does not allow. The message is a clause: "the Client Core Data is cut short". */
export class ProtocolError extends Error {
  override name = "ProtocolError";
}

/** A cursor that checks each length before it is used. What it returns are views, not copies. */
export class WireReader {
  offset = 0;

  /** `what` names the structure in errors: "an rdpdr PDU". */
  constructor(
    private readonly source: Uint8Array,
    private readonly what: string,
  ) {}

  get remaining(): number {
    return this.source.length - this.offset;
  }

  u8(): number {
    const byte = this.source[this.offset++];
    if (byte === undefined) throw this.error("is cut short");
    return byte;
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u16be(): number {
    return (this.u8() << 8) | this.u8();
  }

  u32(): number {
    return (this.u16() | (this.u16() << 16)) >>> 0;
  }

  skip(length: number): this {
    if (length < 0 || length > this.remaining) throw this.error("is cut short");
    this.offset += length;
    return this;
  }

  bytes(length: number): Uint8Array {
    this.skip(length);
    return this.source.subarray(this.offset - length, this.offset);
  }

  rest(): Uint8Array {
    return this.bytes(this.remaining);
  }

  /** `count` comes from the wire, so it must fit in what is left before anything is allocated. */
  list<T>(count: number, leastItemSize: number, item: () => T): T[] {
    if (count * leastItemSize > this.remaining) throw this.error(`counts ${count} items, more than it holds`);
    return Array.from({ length: count }, item);
  }

  error(problem: string): ProtocolError {
    return new ProtocolError(`${this.what} ${problem}`);
  }
}

export class WireWriter {
  // Most PDUs fit, and V8 makes an array this small without a trip to the allocator.
  #buffer = new Uint8Array(64);
  #length = 0;

  u8(value: number): this {
    const at = this.#reserve(1);
    this.#buffer[at] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value).u8(value >>> 8);
  }

  u16be(value: number): this {
    return this.u8(value >>> 8).u8(value);
  }

  u32(value: number): this {
    return this.u16(value).u16(value >>> 16);
  }

  bytes(bytes: Uint8Array): this {
    const at = this.#reserve(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  zeros(length: number): this {
    this.#reserve(length);
    return this;
  }

  finish(): Uint8Array {
    return this.#buffer.slice(0, this.#length);
  }

  #reserve(length: number): number {
    const at = this.#length;
    this.#length += length;
    if (this.#length > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(this.#length, 2 * this.#buffer.length));
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
    return at;
  }
}

/** Text of one or two bytes a character, up to its first NUL. */
export function decodeTerminated(bytes: Uint8Array, width: 1 | 2): string {
  let text = "";
  for (let at = 0; at + width <= bytes.length; at += width) {
    const unit = (bytes[at] ?? 0) | (width === 2 ? (bytes[at + 1] ?? 0) << 8 : 0);
    if (unit === 0) break;
    text += String.fromCharCode(unit);
  }
  return text;
}

/** The text and a NUL, cut or padded to `size` bytes. */
export function encodeTerminated(text: string, width: 1 | 2, size = (text.length + 1) * width): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let i = 0; i < text.length && (i + 1) * width < size; i++) {
    bytes[i * width] = text.charCodeAt(i);
    if (width === 2) bytes[i * width + 1] = text.charCodeAt(i) >>> 8;
  }
  return bytes;
}
