// Cards as the vault holds them: a file each, named for the card's number.
import { rmSync } from "node:fs";
import * as z from "zod";
import { CARD_TYPES, type CardType } from "../../../shared/cards/card";
import { pinPolicyFields } from "../../../shared/cards/pin-policy-fields";
import { ATTESTATION_TYPES } from "../../../shared/cards/tpmvsc";
import { UserError } from "../../../shared/errors";
import type { Applet, CardMemory } from "../applet";
import { GIDS } from "../gids/applet";
import { PIV } from "../piv/applet";
import { Aik } from "../tpm/attestation";
import { AttestationCa } from "../tpm/attestation-ca";
import { TpmBinding } from "../tpm/tpm-key-store";
import { tryLock } from "../vault/file-lock";
import type { Entry, Vault } from "../vault/vault";

/** As many readers as Windows allows. */
export const MAX_CARDS = 10;

export const APPLETS: Record<CardType, Applet<unknown>> = { gids: GIDS, piv: PIV };

const CardRecord = z
  .object({
    /** Numbers are used again, and this is not. */
    uid: z.string(),
    name: z.string(),
    type: z.enum(CARD_TYPES),
    createdAt: z.number(),
    inserted: z.boolean(),
    /** A process that has the card out by a fault or an eject learns from this that it was inserted. */
    insertions: z.int().optional(),
    pinPolicy: z.object(pinPolicyFields(z.number())).nullable(),
    attestation: z.enum(ATTESTATION_TYPES),
    /** Null for software keys. */
    tpm: TpmBinding.nullable(),
    aik: Aik.nullable(),
    state: z.unknown(),
  })
  .transform((record, context) => {
    const state = APPLETS[record.type].stateSchema.safeParse(record.state);
    if (!state.success) context.addIssue("The state is not that of the card's type.");
    return { ...record, state: state.data };
  });
export type CardRecord = z.infer<typeof CardRecord>;

const CA_ENTRY: Entry<AttestationCa> = { file: "attestation-ca.key", label: "Attestation CA", schema: AttestationCa };

const digitsOf = (number: number) => String(number).padStart(4, "0");

export const instanceIdOf = (number: number) => `ROOT\\SMARTCARDREADER\\${digitsOf(number)}`;

function entryOf(number: number): Entry<CardRecord> {
  return { file: `${digitsOf(number)}.card`, label: instanceIdOf(number), schema: CardRecord };
}

export interface Reservation {
  number: number;
  release(): Promise<void>;
}

export class CardRecords {
  constructor(readonly vault: Vault) {}

  /** Of every card file, damaged ones too. */
  numbers(): number[] {
    const files = this.vault.folder.list().filter((name) => /^\d{4}\.card$/.test(name));
    return files.map((name) => Number.parseInt(name, 10)).sort((a, b) => a - b);
  }

  read(number: number): CardRecord | null {
    return this.vault.read(entryOf(number));
  }

  /** Keeps the lowest free number from every other create, until it is released or this process ends. Null if none is. */
  reserve(): Promise<Reservation | null> {
    const { folder } = this.vault;
    return folder.exclusive(async () => {
      const taken = this.numbers();
      for (let number = 0; number < MAX_CARDS; number++) {
        const path = folder.pathOf(`${digitsOf(number)}.reserved`);
        const unlock = taken.includes(number) ? null : tryLock(path);
        if (!unlock) continue;
        let held = true;
        const tidy = async () => {
          held = false;
          unlock();
          rmSync(path, { force: true });
        };
        return { number, release: () => folder.exclusive(tidy).catch(() => (held ? unlock() : undefined)) };
      }
      return null;
    });
  }

  /** Under a number that the caller has reserved. */
  async add(number: number, record: CardRecord): Promise<void> {
    await this.vault.establish();
    await this.vault.folder.exclusive(async () => {
      if (this.numbers().includes(number)) throw new UserError(`${instanceIdOf(number)} has been taken. Try again.`);
      await this.vault.write(entryOf(number), record);
    });
  }

  /** It writes even if nothing changed: otherwise, on a full disk, only the right PIN would be answered, for free. */
  update<T>(number: number, uid: string, change: (draft: CardRecord) => T): Promise<T> {
    return this.vault.folder.exclusive(async () => {
      const draft = structuredClone(this.#current(number, uid));
      const result = change(draft);
      await this.vault.write(entryOf(number), draft);
      return result;
    });
  }

  erase(number: number, uid: string): Promise<void> {
    return this.vault.folder.exclusive(async () => {
      if (this.read(number)?.uid === uid) await this.vault.erase(entryOf(number));
    });
  }

  memoryOf(number: number, uid: string): CardMemory<unknown> {
    return {
      read: async () => this.#current(number, uid).state as Readonly<unknown>,
      update: (change) => this.update(number, uid, (draft) => change(draft.state)),
    };
  }

  attestationCa(): AttestationCa | null {
    return this.vault.state === "new" ? null : this.vault.read(CA_ENTRY);
  }

  async setAttestationCa(ca: AttestationCa): Promise<void> {
    await this.vault.establish();
    await this.vault.folder.exclusive(async () => {
      // A damaged one is reported, not overwritten.
      this.attestationCa();
      await this.vault.write(CA_ENTRY, ca);
    });
  }

  #current(number: number, uid: string): CardRecord {
    const record = this.read(number);
    if (record?.uid === uid) return record;
    throw new UserError(`The card ${instanceIdOf(number)} has been destroyed. Choose another.`);
  }
}
