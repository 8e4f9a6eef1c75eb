// Conformant and varying arrays, C706 14.3.3 and 14.3.4.
import { NO_BYTES } from "../bytes";
import type { NdrReader } from "./reader";
import { type Fields, type NdrType, type Siblings, struct, type ValuesOf } from "./types";
import type { NdrWriter } from "./writer";

/** The field that holds an array's count, and what the count is rounded up to: `size_is((size+7)&~7)`. */
export type SizeIs = string | [field: string, multiple: number];

/** Why `count` is wrong, or null. */
function mismatch(count: number, siblings: Siblings, sizeIs: SizeIs): string | null {
  const field = typeof sizeIs === "string" ? sizeIs : sizeIs[0];
  const multiple = typeof sizeIs === "string" ? 1 : sizeIs[1];
  if (count === Math.ceil(Number(siblings[field]) / multiple) * multiple) return null;
  return `counts ${count}, but ${field} is ${siblings[field]}`;
}

function readCount(reader: NdrReader, siblings: Siblings, sizeIs: SizeIs): number {
  const count = reader.word();
  const offset = reader.offset - (reader.wide ? 8 : 4);
  const check = () => {
    const problem = mismatch(count, siblings, sizeIs);
    if (problem) reader.fail(problem, offset);
  };
  // A parameter's count may come after it.
  if (typeof sizeIs === "string" && siblings[sizeIs] === undefined) reader.checkLater(check);
  else check();
  return count;
}

function writeCount(writer: NdrWriter, siblings: Siblings, sizeIs: SizeIs, count: number): void {
  const problem = mismatch(count, siblings, sizeIs);
  if (problem) writer.fail(problem);
  writer.word(count);
}

function conformant(sizeIs: SizeIs) {
  return {
    alignment: 4,
    size: 4,
    checkAbsent(reader: NdrReader, siblings: Siblings) {
      reader.checkLater(() => {
        const problem = mismatch(0, siblings, sizeIs);
        if (problem) reader.fail(`is null and so ${problem}`);
      });
    },
  };
}

/** `[size_is(sizeIs)] byte[]` */
export function bytes(sizeIs: SizeIs): NdrType<Uint8Array> {
  return {
    ...conformant(sizeIs),
    read: (reader, siblings) => reader.bytes(readCount(reader, siblings, sizeIs)),
    write(writer, value, siblings) {
      writeCount(writer, siblings, sizeIs, value.length);
      writer.bytes(value);
    },
    zero: () => NO_BYTES,
  };
}

/**
 * A structure that ends in a conformant array, whose count goes before the whole. The array is `tail`, as its bytes,
 * `width` to an element.
 */
export function structWithTail<Declared extends Fields>(
  fields: Declared,
  sizeIs: SizeIs,
  width = 1,
): NdrType<ValuesOf<Declared> & { tail: Uint8Array }> {
  const head = struct(fields);
  return {
    alignment: 4,
    size: 4 + head.size,
    read(reader) {
      const count = reader.word();
      const value = head.read(reader, {}, () => {});
      const problem = mismatch(count, value, sizeIs);
      if (problem) reader.fail(problem);
      return { ...value, tail: reader.bytes(count * width) };
    },
    write(writer, value) {
      writeCount(writer, value, sizeIs, value.tail.length / width);
      head.write(writer, value, {});
      writer.bytes(value.tail);
    },
    zero: () => ({ ...head.zero(), tail: NO_BYTES }),
  };
}

/** `[size_is(sizeIs)] T[]` */
export function array<T>(element: NdrType<T>, sizeIs: SizeIs): NdrType<T[]> {
  return {
    ...conformant(sizeIs),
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
const MAX_STRING_LENGTH = 32768;

/** Each unit becomes one UTF-16 unit, so bytes that are not text survive. */
function terminatedString(unit: "u8" | "u16"): NdrType<string> {
  const tooLong = `is longer than ${MAX_STRING_LENGTH} characters`;
  return {
    alignment: 4,
    size: 12,
    read(reader) {
      const maximum = reader.word();
      const first = reader.word();
      const count = reader.word();
      if (first !== 0) reader.fail(`starts at offset ${first}`, reader.offset - 8);
      if (count > maximum) reader.fail(`holds ${count} characters, and has room for ${maximum}`, reader.offset - 4);
      if (count > MAX_STRING_LENGTH + 1) reader.fail(tooLong, reader.offset - 4);
      let text = "";
      for (let i = 0; i < count; i++) text += String.fromCharCode(reader[unit]());
      let length = count;
      while (text.charCodeAt(length - 1) === 0) length--;
      if (length === count && reader.strict) reader.fail("has no terminator");
      if (length === count) reader.quirks.add("no-terminator");
      if (length < count - 1) reader.quirks.add("extra-terminator");
      return text.slice(0, length);
    },
    write(writer, text) {
      if (text.length > MAX_STRING_LENGTH) writer.fail(tooLong);
      writer.word(text.length + 1);
      writer.word(0);
      writer.word(text.length + 1);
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
