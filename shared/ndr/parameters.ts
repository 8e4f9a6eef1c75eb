// The parameters of a remote procedure, C706 14.4. Each is whole before the next begins. A `[ref]` pointer at this level
// takes no bytes, so it is declared as its target.
import { NdrReader } from "./reader";
import type { Fields, Siblings, ValuesOf } from "./types";
import { NdrWriter } from "./writer";

export interface Encoding {
  /** NDR64. */
  wide: boolean;
  /** The `[in]` parameters, where an `[out]` array finds its count. */
  known?: Siblings;
}

export function encodeParameters<Declared extends Fields>(
  fields: Declared,
  values: ValuesOf<Declared>,
  { wide, known }: Encoding,
): Uint8Array {
  const writer = new NdrWriter();
  writer.wide = wide;
  const siblings = { ...known, ...values };
  try {
    for (const [name, type] of Object.entries(fields)) {
      writer.field = name;
      writer.whole(() => type.write(writer, values[name], siblings));
    }
  } catch (error) {
    writer.finish().fill(0);
    throw error;
  }
  return writer.finish();
}

/** Throws NdrError. Byte arrays are views of the stub, and `end` is where the parameters stop. */
export function decodeParameters<Declared extends Fields>(
  fields: Declared,
  stub: Uint8Array,
  { wide, known, littleEndian = true, strict = false }: Encoding & { littleEndian?: boolean; strict?: boolean },
): { values: ValuesOf<Declared>; end: number } {
  const reader = Object.assign(new NdrReader(stub), { wide, littleEndian, strict });
  const siblings: Siblings = { ...known };
  for (const [name, type] of Object.entries(fields)) {
    const resolve = (value: unknown) => {
      siblings[name] = value;
    };
    reader.field = name;
    reader.whole(() => resolve(type.read(reader, siblings, resolve)));
  }
  reader.finish();
  const values = Object.fromEntries(Object.keys(fields).map((name) => [name, siblings[name]]));
  return { values: values as ValuesOf<Declared>, end: reader.offset };
}
