// ISO/IEC 7816-4, 8.1.1, in words.
import { toHex } from "../bytes";
import type { Atr } from "../iso7816/atr";
import { type StorageCard, storageCard } from "./contactless";
import { type AtrField, count, flags, hexByte } from "./field";

const STATUS_BYTES = 3;

const APPLICATIONS: [prefix: string, name: string][] = [
  ["A0000003974254465", "GIDS"],
  ["A000000308", "PIV"],
  ["D27600012401", "OpenPGP"],
  ["A000000063504B43532D3135", "PKCS #15"],
];

/** The bytes as text too, if they are mostly that. */
function shown(bytes: Uint8Array): string {
  const text = String.fromCharCode(...bytes).replace(/[^ -~]/g, "·");
  return /[ -~]{4}/.test(text) || /^[ -~]{2,}$/.test(text) ? `"${text}"` : toHex(bytes, " ");
}

function lifeCycle(value: number): string {
  if (value >= 0x10) return `proprietary (${hexByte(value)})`;
  if (value >= 0x0c) return "terminated";
  if (value >= 4 && value <= 7) return value & 1 ? "activated" : "deactivated";
  return ["not given", "creation", undefined, "initialisation"][value] ?? `reserved (${hexByte(value)})`;
}

function status(value: Uint8Array): string {
  if (value.length === 0 || value.length > STATUS_BYTES) return `Status: ${toHex(value, " ")}`;
  const word = toHex(value.subarray(-2));
  const parts = [
    value.length !== 2 && `life cycle ${lifeCycle(value[0] ?? 0)}`,
    value.length > 1 && `status word ${word}${word === "9000" ? " (normal)" : word === "0000" ? " (not given)" : ""}`,
  ];
  return `Status: ${parts.filter(Boolean).join("; ")}`;
}

function services([value = 0]: Uint8Array): string {
  const access = { 0: "READ RECORD", 2: "GET DATA", 4: "READ BINARY" }[(value >> 1) & 7] ?? "a reserved method";
  return [
    ...flags(value, ["selection by full name", "selection by partial name", "objects in EF.DIR", "objects in EF.ATR"]),
    `EF.DIR and EF.ATR by ${access}`,
    value & 1 ? "no master file" : "a master file",
  ].join("; ");
}

const SELECTIONS = [
  "full name",
  "partial name",
  "path",
  "file id",
  "default",
  "short id",
  "record number",
  "record id",
];
const WRITES = ["one-time", "proprietary", "by OR", "by AND"];

function capabilities([selection = 0, coding, commands]: Uint8Array): string {
  const parts = [`selection by ${flags(selection, SELECTIONS).join(", ") || "no stated method"}`];
  if (coding !== undefined) {
    parts.push(...flags(coding, ["TLV files", null, null, "FF may start a tag"]));
    parts.push(`writes ${WRITES[(coding >> 5) & 3]}`, `data unit of ${count(2 ** (coding & 0x0f), "nibble")}`);
  }
  if (commands !== undefined) {
    parts.push(...flags(commands, ["command chaining", "extended lengths", "length limits in EF.ATR"]));
    const channels = (commands & 7) === 7 ? "8 or more logical channels" : count((commands & 7) + 1, "logical channel");
    const assigners = flags(commands, [null, null, null, "the card", "the host"]).join(" or ");
    parts.push(assigners ? `${channels}, assigned by ${assigners}` : "no logical channels");
  }
  return parts.join("; ");
}

function application(value: Uint8Array): string {
  const name = APPLICATIONS.find(([prefix]) => toHex(value).startsWith(prefix))?.[1];
  return `Application identifier: ${name ?? shown(value)}`;
}

const OBJECTS: Record<number, [label: string, explain: (value: Uint8Array) => string]> = {
  1: ["Country", (value) => `Country code ${toHex(value).slice(0, 3)} (ISO 3166-1)`],
  2: ["IIN", (value) => `Issuer identification number ${toHex(value).replace(/F+$/, "")}`],
  3: ["Services", (value) => `Card services: ${services(value)}`],
  4: ["Access", (value) => `Initial access data: ${shown(value)}`],
  5: ["Issuer", (value) => `Card issuer's data: ${shown(value)}`],
  6: ["Maker", (value) => `Pre-issuing data: ${shown(value)}`],
  7: ["Abilities", (value) => `Card capabilities: ${capabilities(value)}`],
  8: ["Status", status],
  15: ["AID", application],
};

type Part = [length: number, label: string, meaning: string];

const storageParts = ({ standard, number, name }: StorageCard): Part[] => [
  [1, "Cat.", "Category: data objects follow"],
  [2, "AID", "An application identifier of 12 bytes follows"],
  [5, "RID", "Registered to the PC/SC Workgroup"],
  [1, "Std.", `Standard: ${standard}`],
  [2, "Card", `Card name: ${name ?? `number ${number}`}`],
  [4, "RFU", "Reserved"],
];

const UNPARSED = "Rest";

function compactTlv(data: Uint8Array): Part[] {
  const parts: Part[] = [];
  for (let at = 0; at < data.length; ) {
    const head = data[at] ?? 0;
    const [tag, length] = [head >> 4, head & 0x0f];
    const value = data.subarray(at + 1, at + 1 + length);
    if (value.length < length) {
      const meaning = `Tag ${tag} declares ${count(length, "byte")} and has ${value.length}: ${shown(data.subarray(at))}`;
      return [...parts, [data.length - at, UNPARSED, meaning]];
    }
    const [label, explain] = OBJECTS[tag] ?? [`Tag ${tag}`, () => `Reserved tag: ${shown(value)}`];
    parts.push([1 + length, label, length > 0 ? explain(value) : "An empty object"]);
    at += 1 + length;
  }
  return parts;
}

function partsOf(data: Uint8Array, whole: boolean): Part[] {
  const [category] = data;
  const rest = data.subarray(1);
  if (category === undefined) return [];
  if (category === 0x80) return [[1, "Cat.", "Category: compact TLV objects follow"], ...compactTlv(rest)];
  if (category === 0 && (!whole || rest.length >= STATUS_BYTES)) {
    const head: Part = [1, "Cat.", "Category: compact TLV objects follow, then three status bytes"];
    if (!whole) return [head, ...compactTlv(rest)];
    const tail: Part = [STATUS_BYTES, "Status", status(rest.subarray(-STATUS_BYTES))];
    return [head, ...compactTlv(rest.subarray(0, -STATUS_BYTES)), tail];
  }
  const format =
    category === 0x10 ? "A reference to DIR data" : category >> 4 === 8 ? "Reserved format" : "Proprietary";
  return [[data.length, "Historical", `${format}: ${shown(data)}`]];
}

export function historicalFields(atr: Atr): AtrField[] {
  const data = atr.bytes.subarray(atr.historical.start, atr.historical.end);
  const storage = storageCard(atr);
  const parts = storage ? storageParts(storage) : partsOf(data, data.length === ((atr.bytes[1] ?? 0) & 0x0f));
  let end = atr.historical.start;
  return parts.map(([length, label, meaning]) => {
    end += length;
    return { start: end - length, end, label, kind: "historical", meaning };
  });
}

export const isUnparsed = ({ label }: AtrField) => label === UNPARSED;
