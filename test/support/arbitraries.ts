import fc from "fast-check";

export const anyU32 = fc.nat({ max: 0xffffffff });

/** `packet` with a few bytes changed, and perhaps cut short. */
export function damaged(packet) {
  const edit = fc.tuple(fc.nat({ max: packet.length - 1 }), fc.oneof(fc.constantFrom(0, 1, 0x7f, 0xff), fc.nat(255)));
  return fc
    .tuple(fc.array(edit, { maxLength: 4 }), fc.option(fc.nat({ max: packet.length }), { freq: 2 }))
    .map(([edits, cut]) => {
      const copy = Uint8Array.from(packet);
      for (const [at, byte] of edits) copy[at] = byte;
      return copy.subarray(0, cut ?? copy.length);
    });
}
