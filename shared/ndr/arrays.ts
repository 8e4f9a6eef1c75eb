// Conformant and varying arrays, C706 14.3.3 and 14.3.4.
import { NO_BYTES } from "../bytes";
import type { NdrReader } from "./reader";
import type { NdrType, Siblings } from "./types";
import type { NdrWriter } from "./writer";

function readCount(reader: NdrReader, siblings: Siblings, sizeIs: string): number {
  const count = reader.u32();
  if (count !== siblings[sizeIs])
    reader.fail(`counts ${count}, but ${sizeIs} is ${siblings[sizeIs]}`, reader.offset - 4);
  return count;
}

function writeCount(writer: NdrWriter, siblings: Siblings, sizeIs: string, count: number): void {
  if (count !== siblings[sizeIs]) writer.fail(`counts ${count}, but ${sizeIs} is ${siblings[sizeIs]}`);
  writer.u32(count);
}

/** `[size_is(sizeIs)] byte[]` */
export function bytes(sizeIs: string): NdrType<Uint8Array> {
  return {
    alignment: 4,
    size: 4,
    read: (reader, siblings) => reader.bytes(readCount(reader, siblings, sizeIs)),
    write(writer, value, siblings) {
      writeCount(writer, siblings, sizeIs, value.length);
      writer.bytes(value);
    },
    zero: () => NO_BYTES,
  };
}

/** `[size_is(sizeIs)] T[]` */
export function array<T>(element: NdrType<T>, sizeIs: string): NdrType<T[]> {
  return {
    alignment: 4,
    size: 4,
    read(reader, siblings) {
      const count = readCount(reader, siblings, sizeIs);
      reader.need(count * element.size);
      const values: T[] = [];
      for (let i = 0; i < count; i++) {
        const parent = reader.enter(`[${i}]`);
        values[i] = element.read(reader, siblings, (target) => {
          values[i] = target;
        });
        reader.leave(parent, values[i]);
      }
      return values;
    },
    write(writer, values, siblings) {
      writeCount(writer, siblings, sizeIs, values.length);
      for (const value of values) element.write(writer, value, siblings);
    },
    zero: () => [],
  };
}

/** The IDL gives strings no range, so this is our own. */
export const MAX_STRING_LENGTH = 32768;

/** Each unit becomes one UTF-16 unit, so bytes that are not text survive. */
function terminatedString(unit: "u8" | "u16"): NdrType<string> {
  const tooLong = `is longer than ${MAX_STRING_LENGTH} characters`;
  return {
    alignment: 4,
    size: 12,
    read(reader) {
      const maximum = reader.u32();
      const first = reader.u32();
      const count = reader.u32();
      if (first !== 0) reader.fail(`starts at offset ${first}`, reader.offset - 8);
      if (count > maximum) reader.fail(`holds ${count} characters, and has room for ${maximum}`, reader.offset - 4);
      if (count > MAX_STRING_LENGTH + 1) reader.fail(tooLong, reader.offset - 4);
      let text = "";
      for (let i = 0; i < count; i++) text += String.fromCharCode(reader[unit]());
      let length = count;
      while (text.charCodeAt(length - 1) === 0) length--;
      if (length === count) reader.quirks.add("no-terminator");
      if (length < count - 1) reader.quirks.add("extra-terminator");
      return text.slice(0, length);
    },
    write(writer, text) {
      if (text.length > MAX_STRING_LENGTH) writer.fail(tooLong);
      writer.u32(text.length + 1);
      writer.u32(0);
      writer.u32(text.length + 1);
      for (let i = 0; i < text.length; i++) writer[unit](text.charCodeAt(i));
      writer[unit](0);
    },
    zero: () => "",
  };
}

/** `[string] char[]` */
export const narrowString = terminatedString("u8");

/** `[string] wchar_t[]` */
export const wideString = terminatedString("u16");
