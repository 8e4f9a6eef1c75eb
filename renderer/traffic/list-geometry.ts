// Browsers cap an element's height, at as little as 11 million pixels on a dense screen, so past a point the scroll bar
// stands for more rows than it has pixels for. An "offset" is a distance down the list at its true height.

const MAX_ELEMENT_HEIGHT = 6_000_000;

export class ListGeometry {
  /** Of the element that is scrolled. */
  readonly height: number;
  readonly maxScroll: number;
  readonly #stretch: number;

  constructor(
    private readonly rows: number,
    private readonly rowHeight: number,
    private readonly viewport: number,
  ) {
    this.height = Math.min(rows * rowHeight, MAX_ELEMENT_HEIGHT);
    this.maxScroll = Math.max(0, this.height - viewport);
    this.#stretch = this.maxScroll > 0 ? (rows * rowHeight - viewport) / this.maxScroll : 1;
  }

  /** The first row in view. */
  indexAt(scroll: number): number {
    return Math.floor((scroll * this.#stretch) / this.rowHeight);
  }

  /** Where a row goes in the scrolled element. */
  topOf(index: number, scroll: number): number {
    return scroll + index * this.rowHeight - scroll * this.#stretch;
  }

  /** The scroll position after moving by `rows`. */
  moved(scroll: number, rows: number): number {
    return scroll + (rows * this.rowHeight) / this.#stretch;
  }

  /** The nearest scroll position at which the whole row is in view. */
  revealing(index: number, scroll: number): number {
    const top = Math.min(index, this.rows - 1) * this.rowHeight;
    const highest = Math.floor(top / this.#stretch);
    const lowest = Math.ceil((top + this.rowHeight - this.viewport) / this.#stretch);
    return Math.max(0, Math.min(Math.max(scroll, lowest), highest, this.maxScroll));
  }
}
