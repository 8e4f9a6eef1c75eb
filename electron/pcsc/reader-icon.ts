import type { ReaderDriver } from "./driver";

/** READER_TYPE in Windows' smclib.h */
const ReaderType = { USB: 0x20, VENDOR: 0xf0, NFC: 0x100 } as const;

const SIZE = 32;

/** Rectangles from back to front: left, top, right, bottom, and the colour as ARGB. */
const SHAPES = [
  [8, 2, 24, 22, 0xff2f6fed], // the card
  [12, 6, 18, 13, 0xfff2c14e], // its chip
  [3, 19, 29, 30, 0xff3b4252], // the reader
  [6, 19, 26, 21, 0xff14171f], // its slot
  [23, 25, 26, 27, 0xff4cd07d], // its light
] as const;

/** An .ico file with one 32-bit image of a card in a reader. */
function drawIcon(): Uint8Array {
  const [directoryBytes, headerBytes, pixelBytes, maskBytes] = [22, 40, SIZE * SIZE * 4, (SIZE * SIZE) / 8];
  const file = Buffer.alloc(directoryBytes + headerBytes + pixelBytes + maskBytes);
  // ICONDIR and its one entry
  file.set([0, 0, 1, 0, 1, 0, SIZE, SIZE, 0, 0, 1, 0, 32, 0]);
  file.writeUInt32LE(file.length - directoryBytes, 14);
  file.writeUInt32LE(directoryBytes, 18);
  // BITMAPINFOHEADER, whose height covers the image and its mask
  for (const [i, value] of [headerBytes, SIZE, 2 * SIZE, (32 << 16) | 1, 0, pixelBytes].entries()) {
    file.writeUInt32LE(value, directoryBytes + 4 * i);
  }
  const pixels = file.subarray(directoryBytes + headerBytes);
  for (let y = 0; y < SIZE; y++) {
    const row = SIZE - 1 - y;
    let transparent = 0;
    for (let x = 0; x < SIZE; x++) {
      const shape = SHAPES.findLast(([left, top, right, bottom]) => x >= left && x < right && y >= top && y < bottom);
      pixels.writeUInt32LE(shape?.[4] ?? 0, 4 * (row * SIZE + x));
      if (!shape) transparent |= 1 << (SIZE - 1 - x);
    }
    pixels.writeInt32BE(transparent, pixelBytes + 4 * row);
  }
  return new Uint8Array(file);
}

export async function iconOf(driver: ReaderDriver): Promise<Uint8Array> {
  return (await driver.icon?.()) ?? drawIcon();
}

/** Only Windows can say; elsewhere a physical reader is all but always on USB, and its name tells if it is contactless. */
export async function deviceTypeOf(driver: ReaderDriver): Promise<number> {
  const own = await driver.deviceType?.();
  if (typeof own === "number") return own;
  if (driver.kind === "virtual") return ReaderType.VENDOR;
  return /\b(contactless|picc|nfc)\b/i.test(driver.name) ? ReaderType.NFC : ReaderType.USB;
}
