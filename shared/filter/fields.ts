// Each field of the filter language: how its value is read, and what it tests.
import { UserError } from "../errors";
import { IOCTLS, ioctlByCode, ioctlName } from "../rdpesc/ioctls";
import type { CallRecord, TracedPacket } from "../trace/record";

/** What takes decoding to learn, and so is asked for only by the terms that need it. All in lower case. */
export interface Wording {
  /** All that a plain word may occur in. */
  text(record: CallRecord): string;
  /** The result in words, and its code's name and number. */
  result(record: CallRecord): string;
  failed(record: CallRecord): boolean;
}

export type Test = (record: CallRecord, wording: Wording) => boolean;

const COMPARISONS = {
  ">=": (a: number, b: number) => a >= b,
  "<=": (a: number, b: number) => a <= b,
  ">": (a: number, b: number) => a > b,
  "<": (a: number, b: number) => a < b,
};

export type Operator = ":" | keyof typeof COMPARISONS;

export interface Field {
  about: string;
  example: string;
  operators: readonly Operator[];
  /** Throws a UserError for a value that it cannot read. */
  read(value: string, operator: Operator): Test;
}

const MICROSECONDS = new Map(Object.entries({ us: 1, µs: 1, μs: 1, ms: 1e3, s: 1e6, min: 6e7 }));

function call(value: string): Test {
  const wanted = value.toLowerCase();
  // A whole name means that call alone: Connect is not Disconnect.
  const named = IOCTLS.filter(({ name, operation }) => [name, operation].some((n) => n.toLowerCase() === wanted));
  const found = named.length > 0 ? named : IOCTLS.filter(({ name }) => name.toLowerCase().includes(wanted));
  if (found.length === 0 && !/^0x[\da-f]+$/.test(wanted)) {
    throw new UserError("No call has such a name. Pick one from the list, such as call:Transmit.");
  }
  const codes = new Set(found.length > 0 ? found.map(({ code }) => code) : [Number(wanted)]);
  return ({ code }) => codes.has(code);
}

/** The name under which `call:` finds both forms of a call. */
export const operationName = (code: number): string => ioctlByCode(code)?.operation ?? ioctlName(code);

const significant = (hex: string) => hex.replace(/^(0x)?0*/i, "").toLowerCase();

const number =
  (key: "context" | "handle") =>
  (value: string): Test => {
    if (!/^(0x)?[\da-f]+$/i.test(value)) throw new UserError(`A ${key} is a number in hex. Write it as ${key}:0x3.`);
    const wanted = significant(value);
    return (record) => record[key] !== null && significant(record[key]) === wanted;
  };

function result(value: string): Test {
  const wanted = value.toLowerCase();
  if (wanted === "error") return (record, wording) => wording.failed(record);
  return (record, wording) => wording.result(record).includes(wanted);
}

function duration(value: string, operator: Operator): Test {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*(\D*)$/.exec(value.toLowerCase()) ?? [];
  const scale = MICROSECONDS.get(unit);
  if (!scale || operator === ":") {
    throw new UserError("A duration is a number with us, ms, s or min. Write it as duration>100ms.");
  }
  const limit = Math.round(Number(amount) * scale);
  return (record) => record.duration !== null && COMPARISONS[operator](Math.round(record.duration * 1000), limit);
}

function holds({ bytes, masked }: TracedPacket, pattern: (number | null)[]): boolean {
  for (let at = 0; at + pattern.length <= bytes.length; at++) {
    let same = 0;
    while (same < pattern.length && (pattern[same] === null || pattern[same] === bytes[at + same])) same++;
    if (same === pattern.length && !masked.some(({ start, end }) => start < at + same && at < end)) return true;
  }
  return false;
}

function hex(value: string): Test {
  const digits = value.replace(/0x|[\s:]/gi, "");
  if (!/^([\da-f]{2}|\?\?)+$/i.test(digits)) {
    throw new UserError("Bytes are pairs of hex digits, or ?? for any byte. Write them as hex:00A4??00.");
  }
  const pattern = (digits.match(/../g) ?? []).map((pair) => (pair === "??" ? null : Number.parseInt(pair, 16)));
  return ({ call, reply }) => holds(call, pattern) || (reply !== null && holds(reply, pattern));
}

function id(value: string, operator: Operator): Test {
  const [, from, to] = /^#?(\d+)(?:-(\d+))?$/.exec(value) ?? [];
  if (from === undefined || (to !== undefined && operator !== ":")) {
    throw new UserError("An id is a call's number, or a range. Write it as id:3,7-9.");
  }
  const [low, high] = [Number(from), Number(to ?? from)];
  if (high < low) throw new UserError(`The range runs backwards. Write it as id:${to}-${from}.`);
  if (operator !== ":") return (record) => COMPARISONS[operator](record.id, low);
  return (record) => record.id >= low && record.id <= high;
}

function reader(value: string): Test {
  const wanted = value.toLowerCase();
  return (record) => record.reader?.toLowerCase().includes(wanted) ?? false;
}

const IS = [":"] as const;
const ORDER = [">", ">=", "<", "<="] as const;

export const FIELDS = {
  call: { about: "The call's name", example: "call:Transmit", operators: IS, read: call },
  reader: { about: "Part of the reader's name", example: 'reader:"PCD 00"', operators: IS, read: reader },
  result: { about: "The result, or its code", example: "result:error", operators: IS, read: result },
  context: { about: "Calls on one context", example: "context:0x3", operators: IS, read: number("context") },
  handle: { about: "Calls on one card handle", example: "handle:0x4", operators: IS, read: number("handle") },
  duration: { about: "Slower or faster than", example: "duration>100ms", operators: ORDER, read: duration },
  hex: { about: "Bytes in either packet", example: "hex:00A4??00", operators: IS, read: hex },
  id: { about: "Calls by number", example: "id:3,7-9", operators: [...IS, ...ORDER], read: id },
} satisfies Record<string, Field>;

export type FieldName = keyof typeof FIELDS;

export const isField = (name: string): name is FieldName => Object.hasOwn(FIELDS, name);

/** The fields whose values are offered from the trace. */
export const LISTED_FIELDS = ["call", "reader", "result", "context", "handle"] as const;

export type ListedField = (typeof LISTED_FIELDS)[number];
