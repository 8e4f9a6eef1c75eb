// The text that regedit imports and exports, in its versions 4 and 5.
import { fromHex, toHex } from "../bytes";
import { UserError } from "../errors";
import { REG_BINARY, REG_DWORD, type RegValue } from "./registry";

export interface RegKey {
  path: string;
  values: RegValue[];
}

const VERSION_5 = "Windows Registry Editor Version 5.00";
const REG_SZ = 1;
/** REG_SZ, REG_EXPAND_SZ and REG_MULTI_SZ. Version 4 writes their bytes in the ANSI code page. */
const STRING_TYPES = [REG_SZ, 2, 7];
const LINE_WIDTH = 77;
const QUOTED = /^"((?:[^"\\]|\\.)*)"\s*/s;

const unescaped = (text: string) => text.replace(/\\([\\"])/g, "$1");
const quoted = (text: string) => `"${text.replace(/[\\"]/g, "\\$&")}"`;
const withoutComment = (text: string) => (text.split(";")[0] ?? "").trim();

function utf16(text: string): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), true);
  return new Uint8Array(view.buffer);
}

/** Null for what is no value's data. */
function parseData(name: string, data: string, ansi: boolean): RegValue | null {
  const text = QUOTED.exec(data);
  if (text) return withoutComment(data.slice(text[0].length)) ? null : { name, text: unescaped(text[1] ?? "") };
  const bare = withoutComment(data);
  const dword = /^dword:\s*([0-9a-f]{1,8})$/i.exec(bare)?.[1];
  if (dword) return { name, type: REG_DWORD, hex: toHex(fromHex(dword.padStart(8, "0")).reverse()) };
  const head = /^hex(?:\(([0-9a-f]{1,8})\))?:/i.exec(bare);
  if (!head) return null;
  const pairs = bare
    .slice(head[0].length)
    .split(",")
    .map((pair) => pair.trim());
  if (pairs.at(-1) === "") pairs.pop();
  if (!pairs.every((pair) => /^[0-9a-f]{1,2}$/i.test(pair))) return null;
  const type = head[1] ? Number.parseInt(head[1], 16) : REG_BINARY;
  let bytes: Uint8Array = Uint8Array.from(pairs, (pair) => Number.parseInt(pair, 16));
  if (ansi && STRING_TYPES.includes(type)) bytes = utf16(new TextDecoder("windows-1252").decode(bytes));
  if (type !== REG_SZ) return { name, type, hex: toHex(bytes) };
  return { name, text: new TextDecoder("utf-16le", { ignoreBOM: true }).decode(bytes).replace(/\0$/, "") };
}

/** The keys whose path is `wanted`, and how many deletions of them or their values were passed over. */
export function parseRegFile(text: string, wanted: (path: string) => boolean): { keys: RegKey[]; deletions: number } {
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.trim());
  const header = lines.find((line) => line !== "" && !line.startsWith(";")) ?? "";
  const ansi = /^REGEDIT4\b/i.test(header);
  if (!ansi && !header.toLowerCase().startsWith(VERSION_5.toLowerCase()) && !/^\[-?HK/i.test(header)) {
    throw new UserError(`This is not a .reg file: it does not begin with "${VERSION_5}". Export the key with regedit.`);
  }

  const keys: RegKey[] = [];
  let key: RegKey | null = null;
  let deletions = 0;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? "";
    const number = at + 1;
    const damaged = (cause: string) => new UserError(`Line ${number} ${cause}. Mend it, or export the key again.`);
    if (line.startsWith("[")) {
      const [, minus, path] = /^\[(-?)(.*)\]\s*(?:;.*)?$/s.exec(line) ?? [];
      if (path === undefined) throw damaged("opens a key's name and does not close it");
      key = wanted(path) && !minus ? { path, values: [] } : null;
      if (key) keys.push(key);
      else if (wanted(path)) deletions++;
    } else if (key && line !== "" && !line.startsWith(";")) {
      const named = QUOTED.exec(line) ?? /^@\s*/.exec(line);
      if (!named || line[named[0].length] !== "=") throw damaged('is not of the form "name"=value');
      const parts = [line.slice(named[0].length + 1).trim()];
      while (/^hex/i.test(parts[0] ?? "") && parts.at(-1)?.endsWith("\\")) {
        // Copying from a web page can double the line breaks.
        do at++;
        while (lines[at] === "");
        if (at >= lines.length) throw damaged("begins a value that the file's end cuts off");
        parts.push(lines[at] ?? "");
      }
      const data = parts.map((part, i) => (i < parts.length - 1 ? part.slice(0, -1) : part)).join("");
      if (withoutComment(data) === "-") {
        deletions++;
        continue;
      }
      const value = parseData(unescaped(named[1] ?? ""), data, ansi);
      if (!value) throw damaged("has a value that is no quoted text, dword: or hex: list");
      key.values.push(value);
    }
  }
  return { keys, deletions };
}

function hexLines(start: string, hex: string): string {
  const lines = [start];
  const pairs = hex.toLowerCase().match(/../g) ?? [];
  for (const [i, pair] of pairs.entries()) {
    const more = i < pairs.length - 1;
    const line = `${lines.pop()}${pair}${more ? "," : ""}`;
    lines.push(...(more && line.length >= LINE_WIDTH ? [`${line}\\`, "  "] : [line]));
  }
  return lines.join("\r\n");
}

function formatValue(value: RegValue): string {
  const name = value.name === "" ? "@" : quoted(value.name);
  if ("text" in value) {
    // Quotes have no escape for a line break, after which the text would be read as keys of its own.
    const plain = !/[\p{Cc}\p{Zl}\p{Zp}]/u.test(value.text);
    return plain ? `${name}=${quoted(value.text)}` : hexLines(`${name}=hex(1):`, toHex(utf16(`${value.text}\0`)));
  }
  if (value.type === REG_DWORD && value.hex.length === 8) {
    return `${name}=dword:${toHex(fromHex(value.hex).reverse()).toLowerCase()}`;
  }
  return hexLines(`${name}=hex${value.type === REG_BINARY ? "" : `(${value.type.toString(16)})`}:`, value.hex);
}

/** As regedit writes it: version 5, in UTF-16 with a byte-order mark. */
export function formatRegFile(keys: RegKey[]): Uint8Array {
  const blocks = keys.map(({ path, values }) => [`[${path}]`, ...values.map(formatValue)].join("\r\n"));
  return utf16(`\uFEFF${[VERSION_5, ...blocks].join("\r\n\r\n")}\r\n\r\n`);
}
