// The NDR types of C706 chapter 14. A declaration made of these gives the TypeScript type, the encoder, the decoder,
// the range checks and the span of each field.
import { fromHex, toHex } from "../bytes";
import type { NdrReader } from "./reader";
import type { NdrWriter } from "./writer";

/** The structure in which a field stands, where `size_is` finds its count. */
export type Siblings = Record<string, unknown>;

export interface NdrType<T> {
  readonly alignment: number;
  /** In NDR64, if that differs. */
  readonly wideAlignment?: number;
  /** The least that the flat part takes on the wire. */
  readonly size: number;
  /** A pointer gives null at first, and its target later, through `resolve`. */
  read(reader: NdrReader, siblings: Siblings, resolve: (value: T) => void): T;
  write(writer: NdrWriter, value: T, siblings: Siblings): void;
  zero(): T;
  /** Checks that a pointer to it may be null. */
  checkAbsent?(reader: NdrReader, siblings: Siblings): void;
}

export type ValueOf<Type> = Type extends NdrType<infer T> ? T : never;

export type Fields = Record<string, NdrType<unknown>>;
export type ValuesOf<Declared extends Fields> = { [Name in keyof Declared]: ValueOf<Declared[Name]> };

/** `unsigned char` */
export const u8: NdrType<number> = {
  alignment: 1,
  size: 1,
  read: (reader) => reader.u8(),
  write: (writer, value) => writer.u8(value),
  zero: () => 0,
};

/** `unsigned short` */
export const u16: NdrType<number> = {
  alignment: 2,
  size: 2,
  read: (reader) => reader.u16(),
  write: (writer, value) => writer.u16(value),
  zero: () => 0,
};

/** `unsigned hyper` */
export const u64: NdrType<bigint> = {
  alignment: 8,
  size: 8,
  read: (reader) => reader.u64(),
  write: (writer, value) => writer.u64(value),
  zero: () => 0n,
};

/** `unsigned long`, `long` read as unsigned, and a `[v1_enum]`. */
export const u32: NdrType<number> = {
  alignment: 4,
  size: 4,
  read: (reader) => reader.u32(),
  write: (writer, value) => writer.u32(value),
  zero: () => 0,
};

/** `[range(min, max)]` */
export function range(min: number, max: number, integer = u32): NdrType<number> {
  const outside = (value: number) => `is ${value}, outside its range of ${min} to ${max}`;
  return {
    ...integer,
    read(reader, siblings, resolve) {
      const value = integer.read(reader, siblings, resolve);
      return value < min || value > max ? reader.fail(outside(value), reader.offset - integer.size) : value;
    },
    write: (writer, value, siblings) =>
      value < min || value > max ? writer.fail(outside(value)) : integer.write(writer, value, siblings),
    zero: () => min,
  };
}

/** `byte name[length]`. A shorter value is padded with zeros. */
export function fixedBytes(length: number): NdrType<Uint8Array> {
  return {
    alignment: 1,
    size: length,
    read: (reader) => reader.bytes(length),
    write(writer, value) {
      if (value.length > length) writer.fail(`holds ${value.length} bytes, and has room for ${length}`);
      writer.bytes(value);
      writer.bytes(new Uint8Array(length - value.length));
    },
    zero: () => new Uint8Array(length),
  };
}

const UUID_TEXT = /^([0-9a-f]{8})-([0-9a-f]{4})-([0-9a-f]{4})-([0-9a-f]{4})-([0-9a-f]{12})$/i;

/** `UUID`, as lower-case text. */
export const uuid: NdrType<string> = {
  alignment: 4,
  size: 16,
  read(reader) {
    const digits = (value: number, count: number) => value.toString(16).padStart(count, "0");
    const head = [digits(reader.u32(), 8), digits(reader.u16(), 4), digits(reader.u16(), 4)];
    return [...head, toHex(reader.bytes(2)), toHex(reader.bytes(6))].join("-").toLowerCase();
  },
  write(writer, value) {
    const [, first = "", second = "", third = "", ...rest] = UUID_TEXT.exec(value) ?? writer.fail("is not a UUID");
    writer.u32(Number.parseInt(first, 16));
    writer.u16(Number.parseInt(second, 16));
    writer.u16(Number.parseInt(third, 16));
    writer.bytes(fromHex(rest.join("")));
  },
  zero: () => "00000000-0000-0000-0000-000000000000",
};

/** `[unique] T *` */
export function unique<T>(target: NdrType<T>): NdrType<T | null> {
  return {
    alignment: 4,
    wideAlignment: 8,
    size: 4,
    read(reader, siblings, resolve) {
      if (!reader.pointer()) {
        if (reader.strict) target.checkAbsent?.(reader, siblings);
        return null;
      }
      reader.defer(() => {
        const { node } = reader;
        const value = target.read(reader, siblings, resolve);
        if (node) node.value = value;
        resolve(value);
      });
      return null;
    },
    write: (writer, value, siblings) =>
      writer.pointer(value === null ? null : () => target.write(writer, value, siblings)),
    zero: () => null,
  };
}

export function struct<Declared extends Fields>(fields: Declared): NdrType<ValuesOf<Declared>> {
  type Value = ValuesOf<Declared>;
  const members = Object.entries(fields);
  const alignment = Math.max(...members.map(([, type]) => type.alignment));
  const wideAlignment = Math.max(...members.map(([, type]) => type.wideAlignment ?? type.alignment));
  return {
    alignment,
    wideAlignment,
    size: members.reduce((total, [, type]) => total + type.size, 0),
    read(reader) {
      reader.align(reader.wide ? wideAlignment : alignment);
      const value: Siblings = {};
      for (const [name, type] of members) {
        const parent = reader.enter(name);
        value[name] = type.read(reader, value, (target) => {
          value[name] = target;
        });
        reader.leave(parent, value[name]);
      }
      if (reader.wide) reader.align(wideAlignment);
      return value as Value;
    },
    write(writer, value) {
      writer.align(writer.wide ? wideAlignment : alignment);
      for (const [name, type] of members) {
        writer.field = name;
        type.write(writer, value[name], value);
      }
      if (writer.wide) writer.align(wideAlignment);
    },
    zero: () => Object.fromEntries(members.map(([name, type]) => [name, type.zero()])) as Value,
  };
}
