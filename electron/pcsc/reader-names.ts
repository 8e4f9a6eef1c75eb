import { ALL_READERS, DEFAULT_READERS, PNP_NOTIFICATION } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { ResourceDatabase } from "./database";
import { LIMITS } from "./limits";
import type { Reader } from "./reader";

const holdsEveryReader = (group: string) => group === ALL_READERS || group === DEFAULT_READERS;

export function isPnpName(name: string): boolean {
  return name.toLowerCase() === PNP_NOTIFICATION.toLowerCase();
}

/** The readers, aliases and groups that one context sees. Every name is resolved here, so the filter covers them all. */
export class ReaderNames {
  constructor(
    private readonly readers: ReadonlyMap<string, Reader>,
    private readonly database: ResourceDatabase,
    private readonly scope: number,
    private readonly allowed: (device: string) => boolean,
  ) {}

  /** A device's own name comes before any alias, so that an alias can never divert it. */
  find(name: string): Reader | undefined {
    const device = this.readers.has(name) ? name : this.database.find(this.scope, "aliases", name)?.device;
    return device !== undefined && this.allowed(device) ? this.readers.get(device) : undefined;
  }

  get(name: string): Reader {
    const reader = this.find(name);
    if (!reader) throw new ScardError(SCARD.E_UNKNOWN_READER);
    return reader;
  }

  all(): string[] {
    const aliases = this.database.entries(this.scope, "aliases").map(({ name }) => name);
    return [...new Set([...this.readers.keys(), ...aliases])].filter((name) => this.find(name));
  }

  namesOf(reader: Reader): string[] {
    return this.all().filter((name) => this.find(name) === reader);
  }

  /** Unknown groups are ignored. */
  inGroups(groups: string[]): string[] {
    if (groups.length === 0 || groups.some(holdsEveryReader)) return this.all();
    const chosen = this.database.entries(this.scope, "groups").filter(({ name }) => groups.includes(name));
    return this.all().filter((name) => chosen.some(({ readers }) => readers.includes(name)));
  }

  groups(): string[] {
    return [...new Set([DEFAULT_READERS, ...this.database.entries(this.scope, "groups").map(({ name }) => name)])];
  }

  introduce(name: string, device: string): void {
    const { driver } = this.get(device);
    if (this.readers.has(name) || isPnpName(name)) throw new ScardError(SCARD.E_DUPLICATE_READER);
    this.database.add(this.scope, "aliases", { name, device: driver.name }, SCARD.E_DUPLICATE_READER);
  }

  /** A device's own name comes from its driver: one host may not take it from the others. */
  forget(name: string): void {
    if (this.find(name)?.driver.name === name) throw new ScardError(SCARD.E_NO_ACCESS);
    this.database.remove(this.scope, "aliases", name, SCARD.E_UNKNOWN_READER);
  }

  introduceGroup(group: string): void {
    if (holdsEveryReader(group)) throw new ScardError(SCARD.E_INVALID_VALUE);
    this.database.add(this.scope, "groups", { name: group, readers: [] }, SCARD.E_INVALID_VALUE);
  }

  forgetGroup(group: string): void {
    if (holdsEveryReader(group)) throw new ScardError(SCARD.E_NO_ACCESS);
    this.database.remove(this.scope, "groups", group, SCARD.E_INVALID_VALUE);
  }

  addToGroup(name: string, group: string): void {
    this.get(name);
    if (holdsEveryReader(group)) return;
    if (!this.groups().includes(group)) throw new ScardError(SCARD.E_INVALID_VALUE);
    this.database.edit(this.scope, ({ groups }) => {
      // A user's members of a system group are kept in the user's domain.
      const own = groups.find((entry) => entry.name === group) ?? { name: group, readers: [] };
      if (!groups.includes(own)) groups.push(own);
      if (!own.readers.includes(name)) own.readers.push(name);
      if (groups.length > LIMITS.groups || own.readers.length > LIMITS.groupMembers) {
        throw new ScardError(SCARD.E_NO_MEMORY);
      }
    });
  }

  removeFromGroup(name: string, group: string): void {
    if (!holdsEveryReader(group) && !this.groups().includes(group)) throw new ScardError(SCARD.E_INVALID_VALUE);
    this.database.edit(this.scope, ({ groups }) => {
      const own = groups.find((entry) => entry.name === group);
      if (!own?.readers.includes(name)) {
        throw new ScardError(this.inGroups([group]).includes(name) ? SCARD.E_NO_ACCESS : SCARD.E_UNKNOWN_READER);
      }
      own.readers = own.readers.filter((reader) => reader !== name);
    });
  }
}
