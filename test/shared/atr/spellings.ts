import { existsSync, readFileSync } from "node:fs";

const ORACLE = new URL("../../../../shared/data/atr-oracle.jsonl", import.meta.url);

export function readOracle(skip) {
  skip(!existsSync(ORACLE), "../shared/data/atr-oracle.jsonl is not here");
  return readFileSync(ORACLE, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const pairs = (hex) => hex.match(/../g);
const lower = (hex) => pairs(hex.toLowerCase());
const rows = (items, width) =>
  Array.from({ length: Math.ceil(items.length / width) }, (_, row) => items.slice(row * width, (row + 1) * width));

const asText = (row) =>
  Buffer.from(row.join(""), "hex")
    .toString("latin1")
    .replace(/[^ -~]/g, ".");
const dumpRow = (row) =>
  `${rows(row, 8)
    .map((half) => half.join(" "))
    .join("  ")
    .padEnd(48)}   ${asText(row)}`;
const certutil = (hex) =>
  `---    ATR:\n${rows(lower(hex), 16)
    .map((row) => `\t${dumpRow(row)}\n`)
    .join("")}\n=====`;
const registry = (hex) =>
  `hex:${rows(lower(hex), 22)
    .map((row) => row.join(","))
    .join(",\\\n  ")}`;

export const SPELLINGS = {
  spaces: (hex) => pairs(hex).join(" "),
  colons: (hex) => lower(hex).join(":"),
  packed: (hex) => hex,
  "packed in lower case": (hex) => hex.toLowerCase(),
  dashes: (hex) => pairs(hex).join("-"),
  "a C list": (hex) => `0x${pairs(hex).join(", 0x")}`,
  "a wrapped C array": (hex) =>
    `BYTE card[] = {\n${rows(pairs(hex), 8)
      .map((row) => `  0x${row.join(", 0x")}`)
      .join(",\n")}\n};`,
  escapes: (hex) => `b'\\x${lower(hex).join("\\x")}'`,
  braces: (hex) => `{ ${hex} }`,
  "an address": (hex) => `https://example.test/parse?ATR=${lower(hex).join("+")}&lang=de`,
  "an encoded address": (hex) => `https://example.test/parse?ATR=${pairs(hex).join("%20")}`,
  "a registry file": (hex) =>
    `[HKEY_LOCAL_MACHINE\\SOFTWARE\\Card]\n"ATR"=${registry(hex)}\n"ATRMask"=${registry("FF".repeat(hex.length / 2))}`,
  certutil,
  "certutil with its spaces collapsed": (hex) => certutil(hex).replace(/[ \t]+/g, " "),
  "a sentence": (hex) => `It should be ${pairs(hex).join(" ")} added to the list, as of 12:30.`,
  "pcscd's log": (hex) => `Dec 20 02:57:16 ws pcscd[3]: \x1b[36m00000005\x1b[0m Card ATR: ${pairs(hex).join(" ")} `,
};

/** Only an ATR of the right length can be told from its padding. */
export const PADDINGS = {
  "padded to 33": (hex) => pairs(hex.padEnd(66, "0")).join(" "),
  "padded to 36": (hex) => hex.padEnd(72, "0"),
  "padded in a dump": (hex) => certutil(hex.padEnd(72, "0")),
};

export const inMail = (text) =>
  `Hello, the card is dead. I get:\n\n\`\`\`\n${text}\n\`\`\`\nAny idea?`.replace(/^/gm, "> ").replaceAll("\n", "\r\n");
