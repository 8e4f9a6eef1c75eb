// The capability sets of [MS-RDPBCGR] 2.2.7 that each end must send. Ours offer plain bitmaps and nothing else.

import { DEFAULT_CHUNK_SIZE } from "../../../shared/rdp/virtual-channel";
import { WireWriter } from "../../../shared/wire";
import { COLOUR_DEPTH, type Size, US_KEYBOARD } from "./own-settings";
import { CAPSTYPE_VIRTUALCHANNEL } from "./share";

export const CAPSTYPE = {
  GENERAL: 1,
  BITMAP: 2,
  ORDER: 3,
  BITMAP_CACHE: 4,
  POINTER: 8,
  SHARE: 9,
  SOUND: 12,
  INPUT: 13,
  FONT: 14,
  BRUSH: 15,
  GLYPH_CACHE: 16,
  OFFSCREEN_CACHE: 17,
} as const;
export const SERVER_CHANNEL_ID = 1002;
/** Where the General Capability Set says that the host takes a Suppress Output PDU. */
export const SUPPRESS_OUTPUT_AT = 19;

export type CapabilitySets = Map<number, Uint8Array>;

const zeros = (size: number) => new Uint8Array(size);

function common({ width, height }: Size): [number, Uint8Array][] {
  const [PROTOCOL_VERSION, FASTPATH_OUTPUT_AND_LONG_CREDENTIALS] = [0x200, 0x5];
  const general = new WireWriter()
    .zeros(4)
    .u16(PROTOCOL_VERSION)
    .zeros(4)
    .u16(FASTPATH_OUTPUT_AND_LONG_CREDENTIALS)
    .zeros(8);
  const bitmap = new WireWriter().u16(COLOUR_DEPTH).u16(1).u16(1).u16(1).u16(width).u16(height).zeros(2);
  // Resizing, compression and multiple rectangles: the last two must be claimed.
  bitmap.u16(1).u16(1).zeros(2).u16(1).zeros(2);
  const NEGOTIATE_AND_ZERO_BOUNDS = 0xa;
  const order = new WireWriter()
    .zeros(20)
    .u16(1)
    .u16(20)
    .zeros(2)
    .u16(1)
    .zeros(2)
    .u16(NEGOTIATE_AND_ZERO_BOUNDS)
    .zeros(52);
  const SCANCODES = 1;
  const input = new WireWriter()
    .u32(SCANCODES)
    .u32(US_KEYBOARD.layout)
    .u32(US_KEYBOARD.type)
    .u32(0)
    .u32(US_KEYBOARD.functionKeys);
  return [
    [CAPSTYPE.GENERAL, general.finish()],
    [CAPSTYPE.BITMAP, bitmap.finish()],
    [CAPSTYPE.ORDER, order.finish()],
    [CAPSTYPE.POINTER, new WireWriter().u16(1).u16(20).u16(20).finish()],
    [CAPSTYPE.INPUT, input.zeros(64).finish()],
    [CAPSTYPE_VIRTUALCHANNEL, new WireWriter().u32(0).u32(DEFAULT_CHUNK_SIZE).finish()],
    [CAPSTYPE.FONT, new WireWriter().u32(1).finish()],
  ];
}

export function hostCapabilities(size: Size): CapabilitySets {
  return new Map([...common(size), [CAPSTYPE.SHARE, new WireWriter().u32(SERVER_CHANNEL_ID).finish()]]);
}

export function clientCapabilities(size: Size): CapabilitySets {
  return new Map([
    ...common(size),
    [CAPSTYPE.BITMAP_CACHE, zeros(36)],
    [CAPSTYPE.BRUSH, zeros(4)],
    [CAPSTYPE.GLYPH_CACHE, zeros(48)],
    [CAPSTYPE.OFFSCREEN_CACHE, zeros(8)],
    [CAPSTYPE.SOUND, zeros(4)],
  ]);
}
