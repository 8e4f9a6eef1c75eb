import { join } from "node:path";
import type { AttestationExport, CardFaults, CardSnapshot, CardsSnapshot } from "../../../shared/cards/card";
import {
  CardManagerError,
  Hresult,
  ManagerError,
  ManagerStatus,
  type StatusCallbacks,
} from "../../../shared/cards/tpmvsc";
import { messageOf, UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { exportAttestation } from "../tpm/attestation";
import { type CaFiles, checkCa } from "../tpm/attestation-ca";
import { findTpm, tpmAddress } from "../tpm/link";
import { bindToTpm, madeInTpm } from "../tpm/tpm-key-store";
import { type Keychain, systemKeychain } from "../vault/keychain";
import { Vault } from "../vault/vault";
import { VPCD_ADDRESS, type VpcdAddress } from "../vpcd";
import { createCard } from "./create";
import { APPLETS, CardRecords } from "./records";
import { type CreateRequest, checkRequest } from "./request";
import { Shelf } from "./shelf";
import type { Slot } from "./slot";
import { Steps } from "./steps";

export interface CardManagerOptions {
  /** The data folder. */
  folder: string;
  /** A device, `tbs` or a swtpm socket. With none, each card uses the TPM that it was made in. */
  tpm?: string;
  passphrase?: string;
  keychain?: Keychain;
}

/** The virtual cards of one data folder. An `id` is an instance id or a name. Failures are UserErrors. */
export class CardManager {
  /** Fires when the snapshot may have changed, also by another process's doing. */
  readonly changed = new Signal();
  readonly #vault: Vault;
  readonly #records: CardRecords;
  readonly #shelf: Shelf;
  readonly #namedTpm: string | null;
  readonly #tpm: string | null;
  readonly #running = new Map<Steps, Promise<unknown>>();

  constructor({ folder, tpm, passphrase, keychain = systemKeychain() }: CardManagerOptions) {
    this.#namedTpm = tpm ? tpmAddress(tpm) : null;
    this.#tpm = this.#namedTpm ?? findTpm();
    this.#vault = new Vault(join(folder, "cards"), passphrase || null, keychain);
    this.#records = new CardRecords(this.#vault);
    this.#shelf = new Shelf(this.#records, this.#namedTpm, () => this.changed.emit());
  }

  /** Loads the cards, and follows the vault until `close`. It never fails: the snapshot says what is wrong. */
  start(): Promise<void> {
    return this.#shelf.start();
  }

  /** For the code that gives each its reader. */
  get slots(): Slot[] {
    return this.#shelf.slots;
  }

  snapshot(): CardsSnapshot {
    const { attestationCa, problems } = this.#shelf;
    return {
      vault: this.#vault.state,
      protection: this.#vault.protection,
      tpm: this.#tpm,
      ...(attestationCa !== null && { attestationCa }),
      cards: this.#shelf.cards.map((slot) => slot.snapshot()),
      problems,
    };
  }

  /** Whether `unlock` must come first. Unlike the snapshot's guess for a new vault, this asks the keychain. */
  async needsPassphrase(): Promise<boolean> {
    const usable = await this.#vault.checkUsable().then(
      () => true,
      () => false,
    );
    await this.#shelf.refresh();
    return !usable && this.#vault.protection === "passphrase";
  }

  /** Rejects unless a card could be made now: the vault opens or can be made, its folder takes writes, and a named TPM answers. */
  async checkStore(): Promise<void> {
    await this.#vault.checkUsable();
    await this.#vault.folder.exclusive(async () => {});
    if (this.#namedTpm === null) return;
    await bindToTpm(this.#namedTpm).catch((error) => Promise.reject(new UserError(messageOf(error))));
  }

  /** Opens a locked vault, or sets the passphrase that a new one will have. Under a keychain, it asks that again. */
  async unlock(passphrase: string): Promise<void> {
    await this.#vault.unlock(passphrase).finally(() => this.#shelf.refresh());
  }

  /** Throws if there is no such card, or several of that name. */
  find(id: string): CardSnapshot {
    return this.#find(id).snapshot();
  }

  /** Rejects with a CardManagerError, and then nothing is left of the card. */
  create(request: CreateRequest, callbacks: StatusCallbacks = {}): Promise<CardSnapshot> {
    const steps = new Steps(callbacks, "Creating the card was cancelled, and nothing is left of it.");
    return this.#run(steps, ManagerError.CARD_CREATE, async () => {
      const shelf = this.#shelf;
      const slot = await createCard(
        checkRequest(request, this.#namedTpm !== null),
        { records: this.#records, tpm: this.#tpm, addSlot: shelf.addDraft, removeSlot: shelf.remove },
        steps,
      );
      shelf.adopt(slot);
      return slot.snapshot();
    });
  }

  /** It takes no name, as [MS-TPMVSC] 3.1.4.2 does not. Until the keys are erased, an abort puts everything back. */
  destroy(instanceId: string, callbacks: StatusCallbacks = {}): Promise<void> {
    const steps = new Steps(callbacks, "Destroying the card was cancelled, and it is as it was.");
    const [Status, Failure] = [ManagerStatus, ManagerError];
    return this.#run(steps, Failure.CARD_DESTROY, async () => {
      await this.#shelf.refresh();
      const slot = this.#shelf.withInstanceId(instanceId);
      if (!slot) throw this.#notFound(instanceId);
      try {
        await steps.step(Status.VREADER_DESTROYING, Failure.VREADER_DESTROY, () => slot.enter("no-reader"));
        await steps.step(Status.VGIDSSIMULATOR_DESTROYING, Failure.VGIDSSIMULATOR_DESTROY, () => slot.stop());
        await steps.step(Status.VTPMSMARTCARD_DESTROYING, Failure.VTPMSMARTCARD_DESTROY, () =>
          this.#records.erase(slot.number, slot.record.uid),
        );
      } catch (error) {
        slot.enter("running");
        throw error;
      }
      this.#shelf.remove(slot);
      await steps.report(Status.CARD_DESTROYED).catch(() => {});
    });
  }

  /** It is stored, and holds in every process. */
  async setInserted(id: string, inserted: boolean): Promise<void> {
    const slot = this.#find(id);
    await this.#records.update(slot.number, slot.record.uid, (draft) => {
      draft.inserted = inserted;
      if (inserted) draft.insertions = (draft.insertions ?? 0) + 1;
    });
    await this.#shelf.refresh();
  }

  setFaults(id: string, change: Partial<CardFaults>): void {
    this.#find(id).setFaults(change);
  }

  /** As if another program had reset it: its logon is gone, and programs get SCARD_W_RESET_CARD. */
  resetCard(id: string): void {
    this.#find(id).reset();
  }

  /** Tries the TPM or the vault again, for a card that has a problem with it. */
  recheck(id: string): Promise<void> {
    return this.#find(id).recheck();
  }

  /** Of one key, or of every key that the TPM made. */
  async attestationOf(id: string, keyId?: string): Promise<AttestationExport> {
    const { tpm, record } = this.#find(id);
    if (!tpm || !record.aik) {
      throw new UserError(`The card "${record.name}" was made without attestation. Create one with it, in a TPM.`);
    }
    const made = APPLETS[record.type].facts(record.state as Readonly<unknown>).keys.filter(({ key }) => madeInTpm(key));
    const keys = made.filter((key) => keyId === undefined || key.id === keyId.toUpperCase());
    if (keyId !== undefined && keys.length === 0) {
      throw new UserError(
        `The card has no key ${JSON.stringify(keyId)} that its TPM made. Choose one that is not imported.`,
      );
    }
    return exportAttestation(tpm, record.aik, keys).catch((error: Error) =>
      Promise.reject(new UserError(error.message)),
    );
  }

  /** The CA that certifies the AIKs of later cards. Its key is kept in the vault. */
  async configureAttestationCa(files: CaFiles): Promise<void> {
    await this.#records.setAttestationCa(checkCa(files)).finally(() => this.#shelf.refresh());
  }

  /** Rejects if vpcd is not there now. Once it has been, the card comes back whenever vpcd does. */
  async plugIntoVpcd(id: string, address: VpcdAddress = VPCD_ADDRESS): Promise<void> {
    await this.#find(id).plugIntoVpcd(address);
  }

  unplugFromVpcd(id: string): void {
    this.#find(id).unplugFromVpcd();
  }

  /** Rolls back any create or destroy that is under way. */
  async close(): Promise<void> {
    for (const steps of this.#running.keys()) steps.cancel();
    await Promise.allSettled(this.#running.values());
    this.#shelf.close();
    await this.#vault.folder.settled();
  }

  #run<T>(steps: Steps, onFailure: ManagerError, work: () => Promise<T>): Promise<T> {
    const done = steps.run(onFailure, work).finally(() => {
      this.#running.delete(steps);
      this.#shelf.reload();
    });
    this.#running.set(steps, done);
    return done;
  }

  #find(id: string): Slot {
    this.#shelf.reload();
    const known = this.#shelf.withInstanceId(id);
    if (known) return known;
    const named = this.#shelf.cards.filter(({ record }) => record.name.normalize() === id.normalize());
    const [only] = named;
    if (!only) throw this.#notFound(id);
    if (named.length === 1) return only;
    const ids = named.map(({ instanceId }) => instanceId).join(", ");
    throw new UserError(`${named.length} cards are named ${JSON.stringify(id)}. Give an instance id: ${ids}.`);
  }

  #notFound(id: string): CardManagerError {
    const cause = this.#vault.problem ?? this.#shelf.damageOf(id);
    return new CardManagerError(
      cause ??
        `There is no card ${JSON.stringify(id.slice(0, 80)).replaceAll("\\\\", "\\")}. Run cardbridge card list to see them.`,
      cause ? Hresult.E_FAIL : Hresult.E_NOT_FOUND,
      ManagerError.VGIDSSIMULATOR_READ_PROPERTY,
      "instanceId",
    );
  }
}
