import * as z from "zod";
import { messageOf, UserError } from "../../shared/errors";
import { Scope } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import { registrySchema } from "../../shared/reg/registry";
import type { Store, StoredFormat } from "../storage/stored-file";
import { LIMITS } from "./limits";

const hex = z.string().regex(/^([0-9A-Fa-f]{2})*$/);

const domainSchema = z.object({
  aliases: z.array(z.object({ name: z.string(), device: z.string() })),
  groups: z.array(z.object({ name: z.string(), readers: z.array(z.string()) })),
  cardTypes: z.array(
    z.object({
      name: z.string(),
      atr: hex,
      mask: hex,
      providerId: z.string(),
      interfaces: z.array(z.string()),
      registry: registrySchema.optional(),
    }),
  ),
});

export type Domain = z.infer<typeof domainSchema>;

export interface Database {
  system: Domain;
  user: Domain;
  /** The card type that the user chose for an ATR that matches several. */
  picks?: { atr: string; name: string }[];
}

const emptyDomain = (): Domain => ({ aliases: [], groups: [], cardTypes: [] });

export const DATABASE_FORMAT: StoredFormat<Database> = {
  version: 1,
  schema: z.object({
    system: domainSchema,
    user: domainSchema,
    picks: z.array(z.object({ atr: hex, name: z.string() })).optional(),
  }),
  empty: () => ({ system: emptyDomain(), user: emptyDomain() }),
};

type Table = keyof Domain;
type Entry<T extends Table> = Domain[T][number];

/** Thrown inside an edit to refuse it, as against a failure to store it. */
export class RefusedEdit extends UserError {}

/** A name must survive a multi-string, a log line and a terminal. */
function checkName(name: string): void {
  if (name === "" || name.length > LIMITS.nameLength || /\p{Cc}/u.test(name)) {
    throw new ScardError(SCARD.E_INVALID_VALUE);
  }
}

/**
 * The tables of class RESOURCEDB. The system scope sees and changes the system's domain. The other two change the
 * user's, and see it over the system's.
 */
export class ResourceDatabase {
  #writeProblem: string | null = null;

  constructor(
    private readonly store: Store<Database>,
    private readonly changed: () => void,
  ) {}

  get problem(): string | null {
    return this.#writeProblem ?? this.store.problem;
  }

  /** The scope's own entries first. A name can stand twice, and then the first counts. */
  entries<T extends Table>(scope: number, table: T): Entry<T>[] {
    const { system, user } = this.store.value;
    return scope === Scope.SYSTEM ? system[table] : [...user[table], ...system[table]];
  }

  find<T extends Table>(scope: number, table: T, name: string): Entry<T> | undefined {
    return this.entries(scope, table).find((entry) => entry.name === name);
  }

  add<T extends Table>(scope: number, table: T, entry: Entry<T>, ifTaken: ReturnCode): void {
    checkName(entry.name);
    this.edit(scope, (domain) => {
      const entries: Entry<T>[] = domain[table];
      if (entries.some(({ name }) => name === entry.name)) throw new ScardError(ifTaken);
      if (entries.length >= LIMITS[table]) throw new ScardError(SCARD.E_NO_MEMORY);
      entries.push(entry);
    });
  }

  /** A forgotten alias also leaves its groups. */
  remove(scope: number, table: Table, name: string, ifUnknown: ReturnCode): void {
    this.edit(scope, (domain) => {
      const index = domain[table].findIndex((entry) => entry.name === name);
      if (index < 0) throw new ScardError(this.find(scope, table, name) ? SCARD.E_NO_ACCESS : ifUnknown);
      domain[table].splice(index, 1);
      if (table !== "aliases") return;
      for (const group of domain.groups) group.readers = group.readers.filter((reader) => reader !== name);
    });
  }

  pickFor(atr: string): string | undefined {
    return this.store.value.picks?.find((pick) => pick.atr === atr)?.name;
  }

  edit(scope: number, change: (domain: Domain) => void): void {
    this.editAll((draft) => change(scope === Scope.SYSTEM ? draft.system : draft.user));
  }

  editAll(change: (draft: Database) => void): void {
    try {
      this.store.update(change);
      this.#writeProblem = null;
    } catch (error) {
      if (error instanceof ScardError || error instanceof RefusedEdit) throw error;
      this.#writeProblem = messageOf(error);
      this.changed();
      throw new ScardError(SCARD.F_INTERNAL_ERROR);
    }
    this.changed();
  }
}
