import { randomUUID } from "node:crypto";
import { CardManagerError, Hresult, ManagerError, ManagerStatus } from "../../../shared/cards/tpmvsc";
import { UserError } from "../../../shared/errors";
import type { CardParameters } from "../applet";
import { makeAik } from "../tpm/attestation";
import { bindToTpm, TpmKeyStore } from "../tpm/tpm-key-store";
import { APPLETS, type CardRecord, type CardRecords, MAX_CARDS } from "./records";
import { type CheckedRequest, invalid } from "./request";
import type { Slot } from "./slot";
import type { Steps } from "./steps";
import { TrialCard } from "./trial-card";

/** What a create needs of its manager. */
export interface Workshop {
  records: CardRecords;
  tpm: string | null;
  /** Shows an empty reader for a card that is not stored yet. */
  addSlot(number: number, record: CardRecord): Slot;
  removeSlot(slot: Slot): void;
}

function makeState({ type }: CheckedRequest, parameters: CardParameters): unknown {
  try {
    return APPLETS[type].create(parameters);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const named = /PIN policy|PIN|PUK/.exec(error.message)?.[0];
    const parameter = named === "PIN" ? "pin" : named === "PUK" ? "puk" : named ? "pinPolicy" : "type";
    throw invalid(parameter, error.message);
  }
}

function requireTpm({ attestation }: CheckedRequest, tpm: string | null): string {
  if (tpm !== null) return tpm;
  const [parameter, subject] = attestation === "none" ? ["keyStore", "The key store"] : ["attestation", "Attestation"];
  throw new CardManagerError(
    `${subject} needs a TPM, and none was found. Name one with --tpm or CARDBRIDGE_TPM.`,
    Hresult.TBS_E_TPM_NOT_FOUND,
    ManagerError.VTPMSMARTCARD_INITIALIZE,
    parameter,
  );
}

function requireCa(records: CardRecords) {
  const ca = records.attestationCa();
  if (ca) return ca;
  throw invalid("attestation", "Attestation with a certificate needs a CA. Configure one first, or ask for AIK_ONLY.");
}

function noRoom(): CardManagerError {
  const message = `There are ${MAX_CARDS} virtual cards already, which is the limit on readers. Destroy one first.`;
  return new CardManagerError(message, Hresult.E_NO_RESOURCES, ManagerError.READER_COUNT_LIMIT);
}

/** The card is made in memory and stored by one write, so that not even a kill can leave half of it. */
export async function createCard(request: CheckedRequest, workshop: Workshop, steps: Steps): Promise<Slot> {
  const { name, type, attestation, parameters } = request;
  const { records } = workshop;
  const [Status, Failure] = [ManagerStatus, ManagerError];
  // The card edge has rules of its own, and 3.1.4.1 wants every refusal before any work.
  makeState(request, parameters);
  const address = request.keyStore === "tpm" ? requireTpm(request, workshop.tpm) : null;

  const ca = await steps.step(Status.VTPMSMARTCARD_INITIALIZING, Failure.VTPMSMARTCARD_INITIALIZE, async () => {
    await records.vault.checkUsable();
    if (records.numbers().length >= MAX_CARDS) throw noRoom();
    return attestation === "aik-and-certificate" ? requireCa(records) : null;
  });
  const identity = await steps.step(Status.VTPMSMARTCARD_CREATING, Failure.VTPMSMARTCARD_CREATE, async () => {
    const tpm = address === null ? null : await bindToTpm(address);
    const aik = tpm && attestation !== "none" ? await makeAik(new TpmKeyStore(tpm.address, tpm), ca) : null;
    return { uid: randomUUID(), tpm, aik };
  });
  const state = await steps.step(Status.VGIDSSIMULATOR_INITIALIZING, Failure.VGIDSSIMULATOR_INITIALIZE, () =>
    makeState(request, { ...parameters, generate: false }),
  );
  const trial = await steps.step(Status.VGIDSSIMULATOR_CREATING, Failure.VGIDSSIMULATOR_CREATE, () => {
    return new TrialCard(type, state);
  });
  const { number, release } = await steps.step(Status.VREADER_INITIALIZING, Failure.VREADER_INITIALIZE, async () => {
    return (await records.reserve()) ?? Promise.reject(noRoom());
  });

  const { pinPolicy } = parameters;
  const record = { ...identity, name, type, attestation, pinPolicy, createdAt: Date.now(), inserted: true, state };
  let slot: Slot | undefined;
  try {
    slot = await steps.step(Status.VREADER_CREATING, Failure.VREADER_CREATE, () => workshop.addSlot(number, record));
    if (parameters.generate) {
      await steps.step(Status.GENERATE_WAITING, Failure.GENERATE_LOCATE_READER, () => trial.select());
      await steps.step(Status.GENERATE_AUTHENTICATING, Failure.GENERATE_FILESYSTEM, () =>
        trial.authenticate(parameters.pin),
      );
      record.state = await steps.step(Status.GENERATE_RUNNING, Failure.GENERATE_FILESYSTEM, () =>
        makeState(request, parameters),
      );
    }
    await records.add(number, record);
    slot.enter("running");
    await steps.report(Status.CARD_CREATED);
    return slot;
  } catch (error) {
    try {
      if (records.vault.state === "open") await records.erase(number, record.uid);
    } finally {
      if (slot) workshop.removeSlot(slot);
    }
    throw error;
  } finally {
    await release();
  }
}
