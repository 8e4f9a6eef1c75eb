import { fromHex, toHex } from "../../shared/bytes";
import { MAX_ATR_BYTES } from "../../shared/iso7816/atr";
import { atrMatches } from "../../shared/iso7816/atr-mask";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { Domain, ResourceDatabase } from "./database";
import { LIMITS } from "./limits";
import type { AtrMask } from "./service";

export interface CardType extends AtrMask {
  name: string;
  /** Names the primary service provider, in the system's own terms. */
  providerId: string;
  /** GUIDs, with or without braces. */
  interfaces: string[];
}

type StoredType = Domain["cardTypes"][number];

export function normalGuid(guid: string): string {
  const bare = guid.replace(/^\{(.*)\}$/, "$1").toLowerCase();
  if (!/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(bare)) throw new ScardError(SCARD.E_INVALID_VALUE);
  return bare;
}

/** The card types that one scope sees (PC/SC part 5, 3.2.2 and 3.2.3). */
export class CardTypes {
  constructor(
    private readonly database: ResourceDatabase,
    private readonly scope: number,
  ) {}

  introduce({ name, atr, mask, providerId, interfaces }: CardType): void {
    if (atr.length < 2 || atr.length > MAX_ATR_BYTES) throw new ScardError(SCARD.E_INVALID_ATR);
    const maskFits = mask.length === 0 || mask.length === atr.length;
    if (!maskFits || providerId.length > LIMITS.nameLength || interfaces.length > LIMITS.interfaces) {
      throw new ScardError(SCARD.E_INVALID_VALUE);
    }
    const entry = { name, atr: toHex(atr), mask: toHex(mask), providerId, interfaces: interfaces.map(normalGuid) };
    this.database.add(this.scope, "cardTypes", entry, SCARD.E_INVALID_VALUE);
  }

  forget(name: string): void {
    this.database.remove(this.scope, "cardTypes", name, SCARD.E_UNKNOWN_CARD);
  }

  get(name: string): StoredType {
    const type = this.database.find(this.scope, "cardTypes", name);
    if (!type) throw new ScardError(SCARD.E_UNKNOWN_CARD);
    return type;
  }

  /** The types that match the ATR, if one is given, and have every one of the interfaces. */
  list(atr: Uint8Array | null, interfaces: string[]): string[] {
    const wanted = interfaces.map(normalGuid);
    const picked = atr && this.database.pickFor(toHex(atr));
    // Programs take the first, as Windows does.
    return this.#all()
      .sort((a, b) => Number(b.name === picked) - Number(a.name === picked))
      .filter((type) => !atr || atrMatches(atr, fromHex(type.atr), fromHex(type.mask)))
      .filter((type) => wanted.every((guid) => type.interfaces.includes(guid)))
      .map(({ name }) => name);
  }

  /** Unknown names are ignored. */
  masksOf(names: string[]): AtrMask[] {
    const wanted = new Set(names);
    return this.#all()
      .filter(({ name }) => wanted.has(name))
      .map(({ atr, mask }) => ({ atr: fromHex(atr), mask: fromHex(mask) }));
  }

  #all(): StoredType[] {
    const seen = new Set<string>();
    return this.database.entries(this.scope, "cardTypes").filter(({ name }) => !seen.has(name) && seen.add(name));
  }
}
