/** A command APDU, ISO 7816-4 section 5.1. */
export interface Command {
  cla: number;
  ins: number;
  p1: number;
  p2: number;
  data: Uint8Array;
  /** Where `data` starts in the command. */
  dataOffset: number;
  /** The most bytes wanted back, from 1 to 65,536; null with no Le field. */
  le: number | null;
  extended: boolean;
}

/** Null when the length fields fit none of the seven cases. */
export function parseCommand(bytes: Uint8Array): Command | null {
  if (bytes.length < 4) return null;
  const [cla = 0, ins = 0, p1 = 0, p2 = 0, first = 0] = bytes;
  const extended = first === 0 && bytes.length >= 7;
  const width = extended ? 2 : 1;
  const lengthAt = (at: number) => (extended ? ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0) : (bytes[at] ?? 0));
  const leAt = (at: number) => lengthAt(at) || (extended ? 65536 : 256);
  const command = (dataOffset: number, length: number, le: number | null): Command => ({
    cla,
    ins,
    p1,
    p2,
    data: bytes.subarray(dataOffset, dataOffset + length),
    dataOffset,
    le,
    extended,
  });

  if (bytes.length === 4) return command(4, 0, null);
  const firstLength = extended ? 5 : 4;
  const dataOffset = firstLength + width;
  if (bytes.length === dataOffset) return command(4, 0, leAt(firstLength));
  const lc = lengthAt(firstLength);
  if (lc === 0) return null;
  if (bytes.length === dataOffset + lc) return command(dataOffset, lc, null);
  if (bytes.length === dataOffset + lc + width) return command(dataOffset, lc, leAt(dataOffset + lc));
  return null;
}

/** SW1 and SW2 as one number; null for a response too short to hold them. */
export function statusWordOf(response: Uint8Array): number | null {
  if (response.length < 2) return null;
  return ((response[response.length - 2] ?? 0) << 8) | (response[response.length - 1] ?? 0);
}

/** ISO 7816-4 5.4.1. A proprietary class has whatever coding its card gives it, and counts as the basic channel. */
export function channelOf(cla: number): number {
  if (cla >= 0x80) return 0;
  return cla & 0x40 ? 4 + (cla & 0x0f) : cla & 0x03;
}

/** Whether more of the command follows. GlobalPlatform and Yubico use the same bit in class 8x. */
export function isChained(cla: number): boolean {
  return cla < 0xa0 && (cla & 0x10) !== 0;
}
