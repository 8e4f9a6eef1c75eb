// Builds a call's or a return's structure from the fields that a log shows.
import { NO_BYTES } from "../../../shared/bytes";
import { type Charset, encodeMultiString } from "../../../shared/rdpesc/charset";
import { COUNTS } from "../../../shared/trace/placeholders";

/**
 * Fields by their names in [MS-RDPESC], however deep they lie: `pbContext`, `pbHandle`, `szReader`, `dwShareMode`,
 * `pbSendBuffer`, `pbRecvBuffer`. A multistring such as `msz` is a list of names, and `rgReaderStates` a list of
 * `{szReader, dwCurrentState, dwEventState, rgbAtr}`. The count of a buffer or a list follows from it.
 */
export interface LogFields {
  [name: string]: number | string | Uint8Array | string[] | LogFields[] | null | undefined;
}

type Structure = Record<string, unknown>;

const isStructure = (value: unknown): value is Structure =>
  typeof value === "object" && value !== null && !(value instanceof Uint8Array);

function wireValue(name: string, value: LogFields[string], charset: Charset, lacking: Set<string>): unknown {
  if (typeof value === "string") return name.startsWith("sz") ? charset.toWire(value) : value;
  if (!Array.isArray(value)) return value;
  if (name.startsWith("msz")) return encodeMultiString(value.map(String), charset);
  return value
    .filter((state) => typeof state !== "string")
    .map((state) => {
      const common = { dwCurrentState: 0, dwEventState: 0, cbAtr: 0, rgbAtr: NO_BYTES };
      const szReader = typeof state.szReader === "string" ? charset.toWire(state.szReader) : null;
      fill(common, state, charset, lacking);
      // A call nests the state, and a return does not.
      return { szReader, Common: common, ...common };
    });
}

/** Fills a zeroed structure, and adds the names of the fields that stay zero to `lacking`. */
export function fill(zeroed: unknown, fields: LogFields, charset: Charset, lacking: Set<string>): void {
  if (!isStructure(zeroed)) return;
  for (const name in zeroed) {
    // Only a pointer can be null. An ATR that a log has cut short is not one, and is simply not known.
    const given = zeroed[name] === null ? fields[name] : (fields[name] ?? undefined);
    if (isStructure(zeroed[name])) {
      fill(zeroed[name], fields, charset, lacking);
      continue;
    }
    const value = given === undefined ? zeroed[name] : wireValue(name, given, charset, lacking);
    zeroed[name] = value;
    if (given === undefined) lacking.add(name);
    const count = COUNTS[name];
    if (count === undefined) continue;
    if (given && (value instanceof Uint8Array || Array.isArray(value))) zeroed[count] = value.length;
    lacking.delete(count);
  }
  // An ATR's count comes after it.
  if ("pbAtr" in zeroed && fields.pbAtr instanceof Uint8Array) {
    zeroed.cbAtrLen = fields.pbAtr.length;
    lacking.delete("cbAtrLen");
  }
}

/** A context or a handle that a log gives as a number. */
export function idBytes(id: number): Uint8Array {
  return Uint8Array.of(id, id >>> 8, id >>> 16, id >>> 24);
}
