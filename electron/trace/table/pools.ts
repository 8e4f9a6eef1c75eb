// Where a block of calls keeps what they hold. Card traffic repeats itself, so each pool keeps a thing once, and gives
// a number for it. A sealed pool forgets what it has seen, which takes more room than the things do.

const PAGE_BYTES = 1 << 15;

/** FNV-1a, cut to the integers that V8 does not box. */
function hashOf(values: Uint8Array | Uint32Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < values.length; at++) hash = Math.imul(hash ^ (values[at] as number), 0x01000193);
  return hash >> 2;
}

function standsAt(whole: Uint8Array | Uint32Array, start: number, part: Uint8Array | Uint32Array): boolean {
  for (let at = 0; at < part.length; at++) if (whole[start + at] !== part[at]) return false;
  return true;
}

export class BytePool {
  /** Of the packets that it holds. */
  size = 0;
  readonly #pages: Uint8Array[] = [];
  #used = 0;
  #seen: Map<number, { place: number; length: number }> | null = new Map();

  /** Gives the place of a copy. */
  add(bytes: Uint8Array): number {
    const { length } = bytes;
    const hash = hashOf(bytes);
    const seen = this.#seen?.get(hash);
    if (seen?.length === length && standsAt(this.#pageOf(seen.place), seen.place % PAGE_BYTES, bytes))
      return seen.place;
    if (this.#pages.length === 0 || this.#used + length >= PAGE_BYTES) {
      this.#pages.push(new Uint8Array(Math.max(PAGE_BYTES, length)));
      this.#used = 0;
    }
    const place = (this.#pages.length - 1) * PAGE_BYTES + this.#used;
    this.#pageOf(place).set(bytes, this.#used);
    this.#used += length;
    this.size += length;
    this.#seen?.set(hash, { place, length });
    return place;
  }

  /** A view, which must not be written to. */
  at(place: number, length: number): Uint8Array {
    const start = place % PAGE_BYTES;
    return this.#pageOf(place).subarray(start, start + length);
  }

  seal(): void {
    this.#seen = null;
  }

  #pageOf(place: number): Uint8Array {
    return this.#pages[Math.floor(place / PAGE_BYTES)] as Uint8Array;
  }
}

/** Rows of `width` unsigned 32-bit numbers, counted from 0. */
export class RowPool {
  #cells: Uint32Array;
  #rows = 0;
  #seen: Map<number, number> | null = new Map();

  constructor(private readonly width: number) {
    this.#cells = new Uint32Array(64 * width);
  }

  add(cells: Uint32Array): number {
    const hash = hashOf(cells);
    const seen = this.#seen?.get(hash);
    if (seen !== undefined && standsAt(this.#cells, seen * this.width, cells)) return seen;
    if (this.#rows * this.width === this.#cells.length) {
      const larger = new Uint32Array(2 * this.#cells.length);
      larger.set(this.#cells);
      this.#cells = larger;
    }
    this.#cells.set(cells, this.#rows * this.width);
    this.#seen?.set(hash, this.#rows);
    return this.#rows++;
  }

  cell(row: number, column: number): number {
    return this.#cells[row * this.width + column] as number;
  }

  seal(): void {
    this.#seen = null;
  }
}

export class ValuePool<T> {
  readonly #values: T[] = [];
  #seen: Map<unknown, number> | null = new Map();

  /** Values with the same `key` are the same. */
  add(value: T, key: unknown = value): number {
    let index = this.#seen?.get(key);
    if (index !== undefined) return index;
    index = this.#values.push(value) - 1;
    this.#seen?.set(key, index);
    return index;
  }

  at(index: number): T {
    return this.#values[index] as T;
  }

  seal(): void {
    this.#seen = null;
  }
}
