import type { Span } from "../bytes";
import { NdrError } from "./error";

/** Where a decoded field lies. A pointer has two spans: its own, and its target's. */
export interface FieldNode {
  name: string;
  value: unknown;
  spans: Span[];
  children: FieldNode[];
}

/** A departure from the specification that real peers make, and that does not change the meaning. */
export type Quirk =
  "repeated-referent" | "extra-terminator" | "no-terminator" | "wrong-length" | "not-padded" | "spare-bytes";

export class NdrReader {
  readonly quirks = new Set<Quirk>();
  littleEndian = true;
  /** NDR64, [MS-RPCE] 2.2.5: counts and pointers take 8 bytes. */
  wide = false;
  /** Refuses what would otherwise be a quirk: target level 6.0 of [MS-RPCE] 3.1.1.5.3. */
  strict = false;
  offset = 0;
  /** The name of the field being read, for errors. */
  field = "the header";
  readonly #referents: number[] = [];
  #deferred: (() => void)[] = [];
  #checks: (() => void)[] | null = null;

  /** With `node`, the field tree is recorded under it. */
  constructor(
    readonly source: Uint8Array,
    public node: FieldNode | null = null,
  ) {}

  fail(cause: string, offset = this.offset): never {
    throw new NdrError(`${this.field} ${cause}`, offset);
  }

  /** Refuses a length that the packet cannot hold, before anything is allocated for it. */
  need(length: number): void {
    if (length > this.source.length - this.offset) this.fail("runs past the end of the packet");
  }

  align(boundary: number): void {
    this.offset += -this.offset & (boundary - 1);
  }

  u8(): number {
    return this.#byte(this.#take(1, 1));
  }

  u16(): number {
    return this.#pair(this.#take(2, 2));
  }

  u32(): number {
    return this.#quad(this.#take(4, 4));
  }

  u64(): bigint {
    const at = this.#take(8, 8);
    const [first, second] = [BigInt(this.#quad(at)), BigInt(this.#quad(at + 4))];
    return this.littleEndian ? (second << 32n) | first : (first << 32n) | second;
  }

  /** A count or a pointer. One too large to be exact is too large for any packet. */
  word(): number {
    return this.wide ? Number(this.u64()) : this.u32();
  }

  /** A view of the packet, not a copy. */
  bytes(length: number): Uint8Array {
    const start = this.#take(length, 1);
    return this.source.subarray(start, start + length);
  }

  /** Whether the pointer has a target. */
  pointer(): boolean {
    const referent = this.word();
    if (referent === 0) return false;
    // A unique pointer's value means nothing, and only a trace remarks on it.
    if (this.strict) return true;
    if (this.#referents.includes(referent)) this.quirks.add("repeated-referent");
    else this.#referents.push(referent);
    return true;
  }

  /** Reads a pointer's target after the structure that holds the pointer. */
  defer(read: () => void): void {
    const { field, node } = this;
    this.#deferred.push(() => {
      this.field = field;
      this.node = node;
      read();
    });
  }

  /** Reads a whole value: its flat part, then each target that it deferred, depth first. */
  whole(read: () => void): void {
    const outer = this.#deferred;
    const deferred: (() => void)[] = [];
    this.#deferred = deferred;
    read();
    for (const target of deferred) this.whole(target);
    this.#deferred = outer;
  }

  /** For a rule about a value that is still to come. It runs at `finish`. */
  checkLater(check: () => void): void {
    const { field } = this;
    this.#checks ??= [];
    this.#checks.push(() => {
      this.field = field;
      check();
    });
  }

  finish(): void {
    for (const check of this.#checks ?? []) check();
  }

  /** Makes the bytes read from now on belong to a new child field. Returns the parent, for `leave`. */
  enter(name: string): FieldNode | null {
    this.field = name;
    const parent = this.node;
    if (parent) {
      this.node = { name, value: null, spans: [], children: [] };
      parent.children.push(this.node);
    }
    return parent;
  }

  leave(parent: FieldNode | null, value: unknown): void {
    if (this.node) this.node.value = value;
    this.node = parent;
  }

  // By hand, since making a DataView costs as much as reading a small packet.
  #byte(at: number): number {
    return this.source[at] ?? 0;
  }

  #pair(at: number): number {
    const first = this.#byte(at);
    const second = this.#byte(at + 1);
    return this.littleEndian ? (second << 8) | first : (first << 8) | second;
  }

  #quad(at: number): number {
    const first = this.#pair(at);
    const second = this.#pair(at + 2);
    return (this.littleEndian ? (second << 16) | first : (first << 16) | second) >>> 0;
  }

  #take(length: number, boundary: number): number {
    this.align(boundary);
    this.need(length);
    const start = this.offset;
    this.offset += length;
    if (this.node && length > 0) {
      const last = this.node.spans.at(-1);
      if (last?.end === start) last.end = this.offset;
      else this.node.spans.push({ start, end: this.offset });
    }
    return start;
  }
}
