// Card types as Windows registers them: a key each, in the 64-bit view of the registry and in the 32-bit one.
import { fromHex, toHex } from "../bytes";
import { UserError } from "../errors";
import { MAX_ATR_BYTES } from "../iso7816/atr";
import { formatRegFile, parseRegFile, type RegKey } from "./reg-file";
import { REG_BINARY, type Registry, type RegValue } from "./registry";

export interface CardTypeEntry {
  name: string;
  /** In hex. An empty mask compares every bit. */
  atr: string;
  mask: string;
  providerId: string;
  interfaces: string[];
  registry?: Registry;
}

/** The values that say which software drives a card, and what people call them. */
export const PROVIDER_VALUES = {
  "Crypto Provider": "Crypto provider",
  "Smart Card Key Storage Provider": "Key storage provider",
  "80000001": "Minidriver",
} as const;
export type ProviderValue = keyof typeof PROVIDER_VALUES;

const ROOTS = {
  native: "HKEY_LOCAL_MACHINE\\SOFTWARE\\Microsoft\\Cryptography\\Calais\\SmartCards",
  wow: "HKEY_LOCAL_MACHINE\\SOFTWARE\\WOW6432Node\\Microsoft\\Cryptography\\Calais\\SmartCards",
};
const TYPE_KEY =
  /^(?:HKEY_LOCAL_MACHINE|HKLM)\\SOFTWARE\\(WOW6432Node\\)?Microsoft\\Cryptography\\Calais\\SmartCards\\([^\\]+)\\?$/i;
const GUID = /^\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?$/i;
const MAX_VALUES = 32;
const MAX_VALUES_LENGTH = 8192;
const MAX_INTERFACES = 16;
export const MAX_KEY_NAME = 255;

const same = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();
export const isGuid = (text: string): boolean => GUID.test(text);
const isKeyName = (name: string) => name.length <= MAX_KEY_NAME && !/[\\\p{Cc}]/u.test(name);

/** A GUID's first three fields are little-endian in the registry. It is its own inverse. */
function swapped(hex: string): string {
  const bytes = fromHex(hex);
  for (const [start, end] of [
    [0, 4],
    [4, 6],
    [6, 8],
  ])
    bytes.subarray(start, end).reverse();
  return toHex(bytes);
}
const guidOf = (hex: string) =>
  swapped(hex)
    .toLowerCase()
    .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
const hexOfGuid = (guid: string) => swapped(guid.replace(/[{}-]/g, ""));

/** The text of a value, in the 64-bit view if the type has a key there. */
export function providerOf({ registry }: CardTypeEntry, name: ProviderValue): string {
  const value = (registry?.native ?? registry?.wow)?.find((each) => same(each.name, name));
  if (!value) return "";
  return "text" in value ? value.text : new TextDecoder("utf-16le").decode(fromHex(value.hex)).replace(/\0+$/, "");
}

/** Sets it in both views; an empty text takes it away. */
export function withProvider(
  registry: Registry = { native: [], wow: [] },
  name: ProviderValue,
  text: string,
): Registry {
  const set = (values?: RegValue[]) =>
    values && [...values.filter((each) => !same(each.name, name)), ...(text ? [{ name, text }] : [])];
  return { native: set(registry.native), wow: set(registry.wow) };
}

/** Parts the values that a card type has fields for from those that are only carried along. */
function readKey(values: RegValue[]) {
  const rest = new Map(values.map((value) => [value.name.toLowerCase(), value]));
  function take(name: string, fits: (digits: number) => boolean = () => true): string {
    const value = rest.get(name);
    if (!value || !("hex" in value) || !fits(value.hex.length)) return "";
    rest.delete(name);
    return value.hex;
  }
  const provider = take("primary provider", (digits) => digits === 32);
  const interfaces = take("supported interfaces", (digits) => digits % 32 === 0 && digits <= 32 * MAX_INTERFACES);
  return {
    atr: take("atr"),
    mask: take("atrmask"),
    providerId: provider && `{${guidOf(provider)}}`,
    interfaces: (interfaces.match(/.{32}/g) ?? []).map(guidOf),
    rest: [...rest.values()],
  };
}

function whyUnusable(name: string, { atr, mask, rest }: ReturnType<typeof readKey>): string | null {
  if (!isKeyName(name)) return "its name is too long or holds a control character";
  if (atr === "") return "it has no binary ATR value";
  if (rest.some((value) => same(value.name, "ATRMask"))) return "its ATRMask is text, not binary";
  if (atr.length < 4 || Math.max(atr.length, mask.length) > 2 * MAX_ATR_BYTES) {
    return `its ATR or mask is not 2 to ${MAX_ATR_BYTES} bytes long`;
  }
  const tooMuch = rest.length > MAX_VALUES || JSON.stringify(rest).length > MAX_VALUES_LENGTH;
  return tooMuch ? `it has more than ${MAX_VALUES} other values, or more than 8 KB of them` : null;
}

/** `notes` says what was left out. */
export function cardTypesInReg(text: string, limit: number): { types: CardTypeEntry[]; notes: string[] } {
  const { keys, deletions } = parseRegFile(text, (path) => TYPE_KEY.test(path));
  const found = new Map<string, { name: string; native?: RegValue[]; wow?: RegValue[] }>();
  for (const { path, values } of keys) {
    const [, wow, name = ""] = TYPE_KEY.exec(path) ?? [];
    const views = found.get(name.toLowerCase()) ?? { name };
    found.set(name.toLowerCase(), views);
    const view = wow ? "wow" : "native";
    const known = views[view] ?? [];
    for (const value of values) known.push(value);
    views[view] = known;
    if (found.size > limit) throw new UserError(`The file has more than ${limit} card types. Export fewer.`);
  }

  const types: CardTypeEntry[] = [];
  const notes = deletions > 0 ? ["The file also deletes keys or values. Importing deletes nothing."] : [];
  for (const { name, ...views } of found.values()) {
    const [native, wow] = [views.native && readKey(views.native), views.wow && readKey(views.wow)];
    const main = native ?? wow;
    if (!main) continue;
    const cause = whyUnusable(name, main) ?? (wow && whyUnusable(name, { ...main, rest: wow.rest }));
    if (cause) {
      notes.push(`"${name.slice(0, MAX_KEY_NAME)}" is left out: ${cause}.`);
      continue;
    }
    if (wow && (wow.atr !== main.atr || wow.mask !== main.mask)) {
      notes.push(`"${name}" has another ATR or mask under WOW6432Node. The 64-bit key's are used.`);
    }
    const { rest: _, ...fields } = main;
    types.push({ name, ...fields, registry: { native: native?.rest, wow: wow?.rest } });
  }
  return { types, notes };
}

export function cardTypesToReg(types: CardTypeEntry[]): Uint8Array {
  const binary = (name: string, hex: string) => (hex ? [{ name, type: REG_BINARY, hex }] : []);
  const keys = types.flatMap(({ name, atr, mask, providerId, interfaces, registry = { native: [], wow: [] } }) => {
    if (!isKeyName(name)) throw new UserError(`"${name}" cannot be the name of a registry key. Rename it.`);
    const own = [
      ...binary("ATR", atr),
      ...binary("ATRMask", mask || "F".repeat(atr.length)),
      ...binary("Primary Provider", isGuid(providerId) ? hexOfGuid(providerId) : ""),
      ...binary("Supported Interfaces", interfaces.map(hexOfGuid).join("")),
    ];
    return (["native", "wow"] as const).flatMap((view): RegKey[] => {
      const rest = registry[view];
      return rest ? [{ path: `${ROOTS[view]}\\${name}`, values: [...own, ...rest] }] : [];
    });
  });
  return formatRegFile(keys);
}
