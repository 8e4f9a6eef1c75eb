// The wire's numbers in words.
import { hex32 } from "../bytes";
import { Attribute } from "../pcsc/attributes";
import {
  CardState,
  Disposition,
  flagsIn,
  INFINITE,
  nameIn,
  Protocol,
  ReaderState,
  Scope,
  ShareMode,
} from "../pcsc/constants";
import { FEATURE_REQUESTS } from "./features";

export { byteCount } from "../iso7816/card-names";

const wordIn = (table: Record<string, number>) => (value: number) =>
  nameIn(table, value)?.toLowerCase() ?? hex32(value);

export const scopeWord = wordIn(Scope);
export const shareWord = wordIn(ShareMode);
export const dispositionWord = wordIn(Disposition);
export const cardStateWord = wordIn(CardState);

export function protocolWords(protocols: number): string {
  const words = flagsIn(Protocol, protocols).map((name) => (/^T\d$/.test(name) ? `T=${name[1]}` : name.toLowerCase()));
  return words.join(" or ") || "no protocol";
}

const STATE_WORDS: Record<string, string> = { INUSE: "in use", ATRMATCH: "ATR matches" };

export function readerStateWords(state: number): string {
  const words = flagsIn(ReaderState, state).map((name) => STATE_WORDS[name] ?? name.toLowerCase());
  return words.join(", ") || "unaware";
}

export function timeoutWords(timeout: number): string {
  return timeout === INFINITE ? "no time limit" : `${timeout} ms`;
}

export function attributeWord(id: number): string {
  return nameIn(Attribute, id) ?? hex32(id);
}

export function controlWords(code: number): string {
  if (FEATURE_REQUESTS.has(code)) return "GET_FEATURE_REQUEST";
  return code >>> 16 === 0x31 ? `function ${(code >> 2) & 0xfff}` : hex32(code);
}
