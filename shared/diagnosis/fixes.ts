// A rule's remedies, and which of them suit the system and the client in question.
import type { Origin } from "../trace/origin";

const SYSTEMS = { linux: "Linux", macos: "macOS", windows: "Windows" } as const;
const CLIENTS = { freerdp: "FreeRDP", rdesktop: "rdesktop", mstsc: "Microsoft's client" } as const;

export const FIX_LABELS = { ...SYSTEMS, ...CLIENTS };

type Variant = keyof typeof FIX_LABELS;

export type Fixes = { all?: string } & Partial<Record<Variant, string>>;

const keysOf = <Key extends string>(table: Record<Key, string>) => Object.keys(table) as Key[];

export const FIX_VARIANTS = keysOf(FIX_LABELS);

function clientOf({ format, program }: Origin): Variant | null {
  if (format === "freerdp" || /freerdp|remmina/i.test(program ?? "")) return "freerdp";
  return /rdesktop/i.test(program ?? "") ? "rdesktop" : null;
}

/** Where the origin does not tell, each variant is given under its name. */
export function chooseFix(fixes: Fixes, origin: Origin): string {
  const among = (variants: Variant[], known: Variant | null) =>
    known ? [fixes[known]] : variants.map((each) => fixes[each] && `${FIX_LABELS[each]}: ${fixes[each]}`);
  const parts = [fixes.all, ...among(keysOf(SYSTEMS), origin.system), ...among(keysOf(CLIENTS), clientOf(origin))];
  return parts.filter(Boolean).join(" ");
}
