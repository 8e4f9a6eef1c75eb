import type { Size } from "../protocol/own-settings";
import type { Bitmap } from "../protocol/share-writer";
import { CELL, drawable, isInk } from "./font";

const MAX_COLUMNS = 64;
const MAX_ROWS = 24;
/** A PDU's length has 14 bits. */
const MAX_BITMAP_BYTES = 15_000;

/** RGB 5-6-5. The background is black, as a client's window is before anything is drawn. */
const COLOURS = { title: 0x74bf, plain: 0xe73c, faint: 0x9cf3, good: 0x4ed0, bad: 0xfbcd } as const;

export interface ScreenLine {
  text: string;
  tone: keyof typeof COLOURS;
}

function wrap(text: string, columns: number): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${columns - 1}}(?=\\s|$)|\\S{${columns}}`, "g")) ?? [""];
  return lines.map((line) => line.trimEnd());
}

/** A few lines of text on a client's screen. It sends only the lines that have changed. */
export class Screen {
  readonly #scale: number;
  readonly #columns: number;
  readonly #rows: number;
  readonly #left: number;
  readonly #top: number;
  #shown: ScreenLine[] = [];

  constructor({ width, height }: Size) {
    this.#scale = width >= 1600 && height >= 900 ? 3 : width >= 800 && height >= 480 ? 2 : 1;
    const [cellWidth, cellHeight] = [CELL.width * this.#scale, CELL.height * this.#scale];
    this.#columns = Math.max(1, Math.min(MAX_COLUMNS, Math.floor(width / cellWidth) - 2));
    this.#rows = Math.min(MAX_ROWS, Math.floor(height / cellHeight) - 1);
    this.#left = Math.max(0, (width - this.#columns * cellWidth) >> 1);
    this.#top = Math.max(cellHeight >> 1, (height - this.#rows * cellHeight) >> 1);
  }

  show(paragraphs: ScreenLine[]): Bitmap[] {
    const lines = paragraphs.flatMap(({ text, tone }) =>
      wrap(drawable(text), this.#columns).map((part) => ({ text: part, tone })),
    );
    const before = this.#shown;
    this.#shown = lines.slice(0, Math.max(0, this.#rows));
    return Array.from({ length: Math.max(before.length, this.#shown.length) }, (_, row) => {
      const [old, line = { text: "", tone: "plain" }] = [before[row], this.#shown[row]] as const;
      if (old?.text === line.text && old.tone === line.tone) return [];
      return this.#draw(row, line, Math.max(old?.text.length ?? 0, line.text.length));
    }).flat();
  }

  #draw(row: number, { text, tone }: ScreenLine, columns: number): Bitmap[] {
    const scale = this.#scale;
    const height = CELL.height * scale;
    // Some clients want a multiple of 4.
    const tileWidth = Math.floor(MAX_BITMAP_BYTES / (2 * height)) & ~3;
    const lineWidth = (columns * CELL.width * scale + 3) & ~3;
    const tiles: Bitmap[] = [];
    for (let start = 0; start < lineWidth; start += tileWidth) {
      const width = Math.min(tileWidth, lineWidth - start);
      const pixels = Buffer.alloc(2 * width * height);
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++) {
          const ink = isInk(text, Math.floor((start + x) / scale), Math.floor(y / scale));
          if (ink) pixels.writeUInt16LE(COLOURS[tone], 2 * ((height - 1 - y) * width + x));
        }
      }
      tiles.push({ left: this.#left + start, top: this.#top + row * height, width, height, pixels });
    }
    return tiles;
  }
}
