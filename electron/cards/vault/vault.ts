import * as z from "zod";
import type { CardsSnapshot } from "../../../shared/cards/card";
import { messageOf, UserError } from "../../../shared/errors";
import type { Keychain } from "./keychain";
import { damaged, formatFile, parseFile, seal, unseal } from "./sealing";
import { VaultFolder } from "./vault-folder";
import { formatHeader, type Header, makeKey, noKeychain, openKey, parseHeader, type VaultKey } from "./vault-key";

const HEADER_FILE = "vault.json";
const Sealed = z.object({ sealed: z.base64() });

/** One sealed file. Its content opens only under `label`, so that no file can stand in for another. */
export interface Entry<T> {
  file: string;
  label: string;
  schema: z.ZodType<T>;
}

/** Sealed files that several processes share. */
export class Vault {
  readonly folder: VaultFolder;
  state: CardsSnapshot["vault"] = "new";
  /** Why it is locked. */
  problem: string | null = null;
  #passphrase: string | null;
  #header: Header | null = null;
  #key: VaultKey | null = null;
  /** The header that was last tried, so that a keychain is not asked again and again. */
  #tried: string | null = null;
  #keychainWorks: boolean;
  #queue: Promise<unknown> = Promise.resolve();
  readonly #known = new Map<string, { bytes: Buffer; value: unknown }>();

  constructor(
    path: string,
    passphrase: string | null,
    private readonly keychain: Keychain,
  ) {
    this.folder = new VaultFolder(path);
    this.#passphrase = passphrase;
    this.#keychainWorks = keychain.likely;
  }

  get protection(): CardsSnapshot["protection"] {
    return this.#header?.protection ?? (this.#passphrase === null && this.#keychainWorks ? "keychain" : "passphrase");
  }

  /** Follows the header on disk, and opens the vault if it can. A failure only sets `problem`. */
  refresh(): Promise<void> {
    return this.#inTurn(() => this.#open(this.#passphrase)).catch(() => {});
  }

  /** Tries again: with `passphrase`, which a new vault will take as its own, or with the keychain. */
  unlock(passphrase: string): Promise<void> {
    return this.#inTurn(async () => {
      if (passphrase === "" && this.#header?.protection !== "keychain") {
        throw new UserError("The passphrase is empty. Give one.");
      }
      this.#tried = null;
      await this.#open(passphrase);
      if (passphrase !== "") this.#passphrase = passphrase;
    });
  }

  /** Rejects unless the vault is open, or could be made. It writes nothing. */
  async checkUsable(): Promise<void> {
    await this.refresh();
    if (this.problem) throw new UserError(this.problem);
    if (this.state === "open" || this.#passphrase !== null) return;
    try {
      await this.keychain.get("Card vault");
      this.#keychainWorks = true;
    } catch (error) {
      this.#keychainWorks = false;
      throw noKeychain(error);
    }
  }

  /** Makes the vault, if it is new. */
  async establish(): Promise<void> {
    await this.#inTurn(async () => {
      await this.#open(this.#passphrase);
      if (this.state !== "new") return;
      const made = await makeKey(this.#passphrase, this.keychain).catch((error) => {
        this.#keychainWorks = false;
        throw error;
      });
      await this.folder.exclusive(async () => {
        // Another process may have been quicker.
        if (this.folder.read(HEADER_FILE)) return;
        await this.folder.write(HEADER_FILE, formatHeader(made.header));
        this.#key = made;
      });
      await this.#open(this.#passphrase);
    });
    this.#requireKey();
  }

  /** As it is on disk now: the same object until it changes, or null if there is no such file. */
  read<T>({ file, label, schema }: Entry<T>): T | null {
    const key = this.#requireKey();
    const bytes = this.folder.read(file);
    const known = this.#known.get(file);
    if (bytes && known?.bytes.equals(bytes)) return known.value as T;
    this.#known.delete(file);
    if (!bytes) return null;
    const path = this.folder.pathOf(file);
    const plain = unseal(key, label, parseFile(path, bytes, Sealed).sealed);
    if (!plain) throw damaged(path, "it was altered, renamed or copied from another vault");
    const parsed = schema.safeParse(JSON.parse(plain.toString()));
    plain.fill(0);
    if (!parsed.success) throw new UserError(`${path} holds what this Cardbridge does not know. Update Cardbridge.`);
    this.#known.set(file, { bytes, value: parsed.data });
    return parsed.data;
  }

  /** Only within `folder.exclusive`. */
  async write<T>({ file, label, schema }: Entry<T>, value: T): Promise<void> {
    // What could not be read back must not replace what can.
    const plain = Buffer.from(JSON.stringify(schema.parse(value)));
    const sealed = seal(this.#requireKey(), label, plain);
    plain.fill(0);
    await this.folder.write(file, formatFile({ sealed }));
  }

  /** Only within `folder.exclusive`. */
  async erase({ file }: Entry<unknown>): Promise<void> {
    await this.folder.erase(file);
    this.#known.delete(file);
  }

  #requireKey(): Buffer {
    if (this.#key) return this.#key.key;
    throw new UserError(this.problem ?? "There is no card vault yet. Create a card first.");
  }

  async #open(passphrase: string | null): Promise<void> {
    try {
      // In this order, since a vault that is being made gets its header first.
      const hasCards = this.folder.list().some((name) => name.endsWith(".card"));
      const bytes = this.folder.read(HEADER_FILE);
      const path = this.folder.pathOf(HEADER_FILE);
      if (!bytes && hasCards) {
        throw new UserError(`${path} is missing, so no card opens. Restore it from a backup, or remove its folder.`);
      }
      this.#header = bytes && parseHeader(path, bytes);
      if (!this.#header) return this.#become("new", null);
      if (this.#key?.header.id !== this.#header.id) {
        if (this.#tried === this.#header.checksum) return;
        this.#become("locked", null);
        this.#tried = this.#header.checksum;
        this.#key = await openKey(this.#header, passphrase, this.keychain);
      }
      this.#become("open", null);
    } catch (error) {
      this.#become("locked", messageOf(error));
      throw error;
    }
  }

  #become(state: CardsSnapshot["vault"], problem: string | null): void {
    this.state = state;
    this.problem = problem;
    if (state !== "locked") this.#tried = null;
    if (state === "open") return;
    this.#key = null;
    this.#known.clear();
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }
}
