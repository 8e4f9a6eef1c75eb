import { NdrError } from "./error";

// Windows numbers its pointers this way, and FreeRDP accepts no other sequence.
const FIRST_REFERENT = 0x20000;
const REFERENT_STEP = 4;

/** Writes little-endian NDR, with zeros as padding. */
export class NdrWriter {
  offset = 0;
  /** The name of the field being written, for errors. */
  field = "the value";
  /** NDR64. */
  wide = false;
  #buffer = new Uint8Array(128);
  #referent = FIRST_REFERENT;
  #deferred: (() => void)[] = [];

  fail(cause: string): never {
    throw new NdrError(`${this.field} ${cause}`, this.offset);
  }

  align(boundary: number): void {
    this.#reserve(-this.offset & (boundary - 1));
  }

  u8(value: number): void {
    this.#integer(value, 1);
  }

  u16(value: number): void {
    this.#integer(value, 2);
  }

  u32(value: number): void {
    this.#integer(value, 4);
  }

  u64(value: bigint): void {
    if (BigInt.asUintN(64, value) !== value) this.fail(`is ${value}, which is not an unsigned 64-bit number`);
    this.align(8);
    this.u32(Number(value & 0xffffffffn));
    this.u32(Number(value >> 32n));
  }

  /** A count or a pointer. */
  word(value: number): void {
    if (this.wide) this.u64(BigInt(value));
    else this.u32(value);
  }

  bytes(value: Uint8Array): void {
    const start = this.#reserve(value.length);
    this.#buffer.set(value, start);
  }

  /** Writes a pointer, and its target after the structure that holds it. */
  pointer(target: (() => void) | null): void {
    this.word(target ? this.#referent : 0);
    if (!target) return;
    this.#referent += REFERENT_STEP;
    const { field } = this;
    this.#deferred.push(() => {
      this.field = field;
      target();
    });
  }

  /** Writes a whole value: its flat part, then each target that it deferred, depth first. */
  whole(write: () => void): void {
    const outer = this.#deferred;
    const deferred: (() => void)[] = [];
    this.#deferred = deferred;
    write();
    for (const target of deferred) this.whole(target);
    this.#deferred = outer;
  }

  /** Fills in a length that was not known when its place was written. */
  patchU32(offset: number, value: number): void {
    this.#put(offset, value, 4);
  }

  finish(): Uint8Array {
    return this.#buffer.subarray(0, this.offset);
  }

  #integer(value: number, size: number): void {
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** (8 * size)) {
      this.fail(`is ${value}, which is not an unsigned ${8 * size}-bit number`);
    }
    this.align(size);
    this.#put(this.#reserve(size), value, size);
  }

  #put(offset: number, value: number, size: number): void {
    for (let i = 0; i < size; i++) this.#buffer[offset + i] = value >>> (8 * i);
  }

  #reserve(length: number): number {
    const start = this.offset;
    this.offset += length;
    if (this.offset > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(this.offset + 64, 2 * this.#buffer.length));
      larger.set(this.#buffer);
      // It may hold a PIN, and the caller can wipe only the last buffer.
      this.#buffer.fill(0);
      this.#buffer = larger;
    }
    return start;
  }
}
