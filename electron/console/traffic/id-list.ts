/** Call ids in order. */
export interface Sequence {
  /** The position of the first. */
  readonly first: number;
  readonly length: number;
  idAt(index: number): number | undefined;
  /** The index at which `id` is, or would be. */
  indexOf(id: number): number;
}

export class IdList implements Sequence {
  first = 0;
  readonly #ids: number[];

  constructor(ids: number[] = []) {
    this.#ids = ids;
  }

  get length(): number {
    return this.#ids.length;
  }

  idAt(index: number): number | undefined {
    return this.#ids[index];
  }

  indexOf(id: number): number {
    let low = 0;
    for (let high = this.#ids.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((this.#ids[middle] ?? id) < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  add(id: number): void {
    if (id > (this.#ids.at(-1) ?? 0)) this.#ids.push(id);
    else if (this.#ids[this.indexOf(id)] !== id) this.#ids.splice(this.indexOf(id), 0, id);
  }

  remove(id: number): void {
    const index = this.indexOf(id);
    if (this.#ids[index] === id) this.#ids.splice(index, 1);
  }

  copy(): number[] {
    return this.#ids.slice();
  }

  /** Returns the ids that it drops. */
  dropBefore(id: number): number[] {
    const dropped = this.#ids.splice(0, this.indexOf(id));
    this.first += dropped.length;
    return dropped;
  }
}
