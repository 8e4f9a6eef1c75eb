// The files that Windows' minidriver keeps in GIDS data objects.
import type { FieldView } from "../trace/view";
import { hexOf } from "./card-names";
import { field, littleEndian, textIn } from "./field";

const MASTER_RECORD = 28;
/** CONTAINER_MAP_RECORD */
const CONTAINER_RECORD = 86;
const MAX_RECORDS = 256;

function records(bytes: Uint8Array, from: number, size: number, words: (record: Uint8Array, i: number) => string[]) {
  if ((bytes.length - from) % size !== 0) return [];
  return Array.from({ length: Math.min(MAX_RECORDS, (bytes.length - from) / size) }, (_, index) => {
    const start = from + index * size;
    const [name = "", value = ""] = words(bytes.subarray(start, start + size), index);
    return field(name, value, start, start + size);
  });
}

function place(record: Uint8Array): string[] {
  const path = [textIn(record.subarray(0, 9)), textIn(record.subarray(9, 18))].filter(Boolean).join("/");
  const [tag, file] = [littleEndian(record.subarray(20, 22)), littleEndian(record.subarray(24, 26))];
  return [path || "Unused", tag ? `object ${hexOf(tag, 2)} in file ${hexOf(file, 2)}` : "directory"];
}

function container(record: Uint8Array, index: number): string[] {
  const flags = record[80] ?? 0;
  const [signature, exchange] = [littleEndian(record.subarray(82, 84)), littleEndian(record.subarray(84, 86))];
  const facts = [
    `"${textIn(record.subarray(0, 80), "utf-16le")}"`,
    flags & 2 && "default",
    signature && `${signature}-bit signature key`,
    exchange && `${exchange}-bit exchange key`,
  ];
  return [`Container ${index}`, flags & 1 ? facts.filter(Boolean).join(", ") : "unused"];
}

/** Empty unless the object has the size of the file that is usually there. */
export function minidriverFields(tag: number, value: Uint8Array): FieldView[] {
  if (tag === 0xdf1f) return records(value, 1, MASTER_RECORD, place);
  if (tag === 0xdf23) return records(value, 0, CONTAINER_RECORD, container);
  if (tag !== 0xdf22 || value.length !== 6) return [];
  const count = (name: string, start: number, end: number) =>
    field(name, String(littleEndian(value.subarray(start, end))), start, end);
  return [count("Version", 0, 1), count("PIN changes", 1, 2), count("Key changes", 2, 4), count("File changes", 4, 6)];
}
