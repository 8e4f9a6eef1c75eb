import type { z } from "zod";
import type { READER_COMMANDS } from "../../../shared/bridge/reader-commands";
import type { ReaderDatabase } from "../../../shared/bridge/readers";
import { toHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { MAX_ATR_BYTES } from "../../../shared/iso7816/atr";
import { ALL_READERS, DEFAULT_READERS, Scope } from "../../../shared/pcsc/constants";
import { ScardError } from "../../../shared/pcsc/return-code";
import {
  type CardTypeEntry,
  isGuid,
  PROVIDER_VALUES,
  type ProviderValue,
  providerOf,
  withProvider,
} from "../../../shared/reg/card-type-keys";
import { checkMask } from "../../../shared/reg/mask-check";
import { parseTypedHex } from "../../../shared/reg/typed-hex";
import { normalGuid } from "../../pcsc/card-types";
import { type Database, type Domain, RefusedEdit } from "../../pcsc/database";
import { LIMITS } from "../../pcsc/limits";
import { isPnpName } from "../../pcsc/reader-names";
import type { ResourceManager } from "../../pcsc/resource-manager";

type Table = keyof Domain;
type Draft<C extends keyof typeof READER_COMMANDS> = z.infer<(typeof READER_COMMANDS)[C]>;

const NOUNS: Record<Table, string> = { aliases: "aliases", groups: "groups", cardTypes: "card types" };

const firstOfEach = <T extends { name: string }>(entries: T[]) =>
  entries.filter(({ name }, at) => entries.findIndex((other) => other.name === name) === at);

/** Registry keys that differ only in case are one key. */
export const sameKey = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

function drop(domain: Domain, table: Table, name: string): void {
  const at = domain[table].findIndex((entry) => entry.name === name);
  if (at >= 0) domain[table].splice(at, 1);
}

/** Stores `entry` in the place of `was`, in the system's domain, which every scope sees. */
function put<T extends Table>(draft: Database, table: T, was: string | null, entry: Domain[T][number]): void {
  const entries: Domain[T][number][] = draft.system[table];
  const clashes = ({ name }: { name: string }) =>
    name !== was && (table === "cardTypes" ? sameKey(name, entry.name) : name === entry.name);
  if (entry.name !== was && [...entries, ...draft.user[table]].some(clashes)) {
    throw new RefusedEdit(`"${entry.name}" is among the ${NOUNS[table]} already. Choose another name.`);
  }
  if (was !== null) drop(draft.user, table, was);
  const at = entries.findIndex(({ name }) => name === was);
  entries[at < 0 ? entries.length : at] = entry;
  if (entries.length > LIMITS[table]) {
    throw new RefusedEdit(`There can be at most ${LIMITS[table]} ${NOUNS[table]}. Remove some first.`);
  }
  if (was !== null) follow(draft, table, was, entry.name);
}

/** Carries what refers to an entry over to its new name, or takes that away with it. */
function follow(draft: Database, table: Table, was: string, name: string | null): void {
  const renamed = (old: string) => (old !== was ? [old] : name === null ? [] : [name]);
  if (table === "aliases") {
    for (const group of [...draft.system.groups, ...draft.user.groups]) group.readers = group.readers.flatMap(renamed);
  } else if (table === "cardTypes" && draft.picks) {
    draft.picks = draft.picks.flatMap((pick) => renamed(pick.name).map((name) => ({ ...pick, name })));
  }
}

/** The administrator's view of the resource manager's database (PC/SC part 5, 2.3): both domains as one. */
export class DatabaseEditor {
  constructor(private readonly manager: ResourceManager) {}

  list(): ReaderDatabase {
    const { database } = this.manager;
    const groups = database.entries(Scope.USER, "groups");
    const membersOf = (name: string) => groups.flatMap((group) => (group.name === name ? group.readers : []));
    return {
      aliases: firstOfEach(database.entries(Scope.USER, "aliases")),
      groups: firstOfEach(groups).map(({ name }) => ({ name, readers: [...new Set(membersOf(name))] })),
      cardTypes: firstOfEach(database.entries(Scope.USER, "cardTypes")),
    };
  }

  saveAlias({ was, name, device }: Draft<"readers.saveAlias">): void {
    const devices = this.manager.devices;
    if (devices.includes(name) || name === device || isPnpName(name)) {
      throw new UserError(`"${name}" is a reader's own name. Choose another.`);
    }
    const unchanged = this.list().aliases.some((alias) => alias.name === was && alias.device === device);
    if (!unchanged && !devices.includes(device)) throw new UserError("That reader is not plugged in. Choose another.");
    this.#edit((draft) => put(draft, "aliases", was, { name, device }));
  }

  saveGroup({ was, name, readers }: Draft<"readers.saveGroup">): void {
    if (name === ALL_READERS || name === DEFAULT_READERS) {
      throw new UserError(`${name} always holds every reader. Choose another name.`);
    }
    if (readers.length > LIMITS.groupMembers) {
      throw new UserError(`A group holds at most ${LIMITS.groupMembers} readers. Tick fewer.`);
    }
    this.#edit((draft) => put(draft, "groups", was, { name, readers: [...new Set(readers)] }));
  }

  saveCardType({ was, name, providerId, providers, ...typed }: Draft<"readers.saveCardType">): void {
    const old = this.list().cardTypes.find((type) => type.name === was);
    const [atr, mask] = [parseTypedHex(typed.atr, "The ATR"), parseTypedHex(typed.mask, "The mask")];
    const interfaces = typed.interfaces.split(/[\s,;]+/).filter((guid) => guid !== "");
    const refuse = (wrong: boolean, problem: string) => {
      if (wrong) throw new UserError(problem);
    };
    refuse(name.includes("\\"), "The name holds a backslash, which a registry key cannot. Remove it.");
    refuse(atr.length < 2 || atr.length > MAX_ATR_BYTES, `An ATR has 2 to ${MAX_ATR_BYTES} bytes. Correct it.`);
    refuse(mask.length > 0 && mask.length !== atr.length, "The mask is not as long as the ATR. Correct it.");
    // A program may have introduced the type with a provider of another form.
    const wrongProvider = providerId !== "" && providerId !== old?.providerId && !isGuid(providerId);
    refuse(wrongProvider, "The primary provider is not a GUID. Correct it, or leave it empty.");
    refuse(!interfaces.every(isGuid), "An interface is not a GUID. Correct it.");
    refuse(interfaces.length > LIMITS.interfaces, `A type has at most ${LIMITS.interfaces} interfaces. Remove some.`);

    const guids = interfaces.map((guid) => normalGuid(guid.replace(/[{}]/g, "")));
    const entry: CardTypeEntry = { ...old, name, atr: toHex(atr), mask: toHex(mask), providerId, interfaces: guids };
    for (const value of Object.keys(PROVIDER_VALUES) as ProviderValue[]) {
      // One that is left alone keeps its own text for 32-bit programs.
      if (providers[value] !== providerOf(entry, value))
        entry.registry = withProvider(entry.registry, value, providers[value]);
    }
    this.#edit((draft) => put(draft, "cardTypes", was, entry));
  }

  cardType(name: string): CardTypeEntry {
    const type = this.manager.database.find(Scope.USER, "cardTypes", name);
    if (!type) throw new UserError(`The card type "${name}" has been removed. Choose another.`);
    return type;
  }

  correctCardType(name: string): void {
    const type = this.cardType(name);
    this.#edit((draft) => put(draft, "cardTypes", name, { ...type, ...checkMask(type)?.correction }));
  }

  /** All of them or none. Each replaces the type of its name. */
  importCardTypes(types: CardTypeEntry[]): void {
    this.#edit((draft) => {
      for (const type of types) {
        const old = [...draft.user.cardTypes, ...draft.system.cardTypes].find(({ name }) => sameKey(name, type.name));
        put(draft, "cardTypes", old?.name ?? null, type);
      }
    });
  }

  remove(table: Table, name: string): void {
    this.#edit((draft) => {
      for (const domain of [draft.system, draft.user]) drop(domain, table, name);
      follow(draft, table, name, null);
    });
  }

  pick(atr: string, name: string | null): void {
    const picked = name === null ? [] : [{ atr, name: this.cardType(name).name }];
    this.#edit((draft) => {
      draft.picks = [...(draft.picks ?? []).filter((pick) => pick.atr !== atr), ...picked].slice(-LIMITS.picks);
    });
  }

  #edit(change: (draft: Database) => void): void {
    const { database } = this.manager;
    try {
      database.editAll(change);
    } catch (error) {
      throw error instanceof ScardError ? new UserError(database.problem ?? error.message) : error;
    }
  }
}
