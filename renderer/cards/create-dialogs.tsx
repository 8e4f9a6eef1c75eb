import { useState } from "react";
import { ATTESTATION_NAMES, CARD_TYPE_NAMES, DEFAULT_PIN, STEP_WORDS } from "../../shared/bridge/cards";
import { type Attestation, CARD_TYPES, type CardType, type KeyStoreKind } from "../../shared/cards/card";
import { ATTESTATION_TYPES, ManagerStatus } from "../../shared/cards/tpmvsc";
import { act, ask, useEngine } from "../bridge/engine";
import { Choice, Field, type ReadField, Tick } from "../ui/form";
import { Callout, Status } from "../ui/status";
import { FormDialog, readTwice, Secret, SecretTwice } from "./card-form";
import { closeDialog, showCard } from "./cards-store";
import { PolicyFields, readPolicy } from "./policy-fields";

const TYPE_HINTS: Record<CardType, string> = {
  gids: "As Windows' own virtual cards. RSA keys.",
  piv: "As a YubiKey. RSA and ECC keys.",
};

function Progress() {
  const steps = useEngine(({ cards }) => cards.creating) ?? [];
  const shown = steps.filter((step) => step !== ManagerStatus.CARD_CREATED);
  return (
    <ol className="create-steps" aria-label="Progress" aria-live="polite">
      {shown.map((step, index) => (
        <li key={step}>
          <Status tone={index < shown.length - 1 ? "ok" : "pending"} label={STEP_WORDS[step]} />
        </li>
      ))}
    </ol>
  );
}

function useCreation() {
  const { tpm, creating } = useEngine(({ cards }) => cards);
  const [type, setType] = useState<CardType>("gids");
  const [keyStore, setKeyStore] = useState<KeyStoreKind>(tpm ? "tpm" : "software");
  return {
    type,
    keyStore,
    dialog: {
      action: "Create",
      working: "Creating…",
      progress: <Progress />,
      onClose() {
        if (creating) act("cards.cancelCreate", {});
        closeDialog();
      },
    },
    typeField: (
      <Choice
        label="Type"
        value={type}
        options={CARD_TYPES}
        nameOf={(id) => CARD_TYPE_NAMES[id]}
        onChange={setType}
        hint={TYPE_HINTS[type]}
      />
    ),
    keyStoreField: (
      <fieldset className="ways">
        <legend>Key store</legend>
        <Tick
          type="radio"
          name="keyStore"
          label="Software"
          hint="In the encrypted vault. Whoever can open it can copy the keys."
          checked={keyStore === "software"}
          onChange={() => setKeyStore("software")}
        />
        <Tick
          type="radio"
          name="keyStore"
          label="TPM"
          hint={
            tpm
              ? "Keys are made in the TPM, and never leave it."
              : "None was found. Start Cardbridge with --tpm to name one."
          }
          disabled={!tpm}
          checked={keyStore === "tpm"}
          onChange={() => setKeyStore("tpm")}
        />
      </fieldset>
    ),
  };
}

function finish(created: { id: string } | null): void {
  if (!created) return;
  closeDialog();
  showCard(created.id);
}

export function CreateDialog() {
  const { type, keyStore, dialog, typeField, keyStoreField } = useCreation();
  const hasCa = useEngine(({ cards }) => cards.attestationCa !== undefined);
  const [wishedAttestation, setAttestation] = useState<Attestation>("none");
  const [hasPolicy, setHasPolicy] = useState(false);
  const attestations = ATTESTATION_TYPES.filter(
    (id) => id === "none" || (keyStore === "tpm" && (hasCa || id === "aik-only")),
  );
  const attestation = attestations.find((id) => id === wishedAttestation) ?? "none";
  const lengths = type === "piv" ? { pin: "6 to 8", puk: "8" } : { pin: "8 or more", puk: "8 or more" };

  const send = async (field: ReadField) =>
    finish(
      await ask("cards.create", {
        name: field("name").trim(),
        type,
        keyStore,
        attestation,
        generate: field("generate") !== "",
        pin: readTwice(field, "pin", "PINs"),
        puk: readTwice(field, "puk", "PUKs"),
        adminKey: field("adminKey"),
        pinPolicy: hasPolicy ? readPolicy(field) : null,
      }),
    );

  return (
    <FormDialog title="New virtual card" send={send} {...dialog}>
      <div className="field-pair">
        <Field label="Name" name="name" required data-initial />
        {typeField}
      </div>
      {keyStoreField}
      <SecretTwice
        label="PIN"
        name="pin"
        required
        hint={hasPolicy ? "As its policy says." : `${lengths.pin} characters.`}
      />
      <SecretTwice
        label="PUK"
        name="puk"
        placeholder="Optional"
        hint={`${lengths.puk} characters. Without a PUK or your own admin key, a blocked PIN is final.`}
      />
      <details>
        <summary>Admin key, attestation and PIN policy</summary>
        <div className="card-fields">
          <div className="field-pair">
            <Secret
              label="Admin key"
              name="adminKey"
              placeholder="Random"
              hint="48 hex digits. It unblocks the PIN of a card that has no PUK."
            />
            <Choice
              label="Attestation"
              value={attestation}
              options={attestations}
              nameOf={(id) => ATTESTATION_NAMES[id]}
              onChange={setAttestation}
              hint={
                keyStore === "tpm"
                  ? `Proves that the TPM holds the keys.${hasCa ? "" : " A certificate needs the attestation CA."}`
                  : "It needs keys in a TPM."
              }
            />
          </div>
          <div className="field-pair">
            <Tick
              type="checkbox"
              name="generate"
              label="Make the file system"
              hint="Or leave that to middleware."
              defaultChecked
            />
            <Tick
              type="checkbox"
              label="Enforce a PIN policy"
              hint="It holds at each later change too."
              checked={hasPolicy}
              onChange={({ target }) => setHasPolicy(target.checked)}
            />
          </div>
          {hasPolicy && <PolicyFields key={type} type={type} />}
        </div>
      </details>
    </FormDialog>
  );
}

export function TestLogonDialog({ atOnce = false }) {
  const { type, keyStore, dialog, typeField, keyStoreField } = useCreation();
  const upn = useEngine(({ cards }) => cards.upn);
  const send = async (field: ReadField) =>
    finish(await ask("cards.createTestLogon", { upn: field("upn"), type, keyStore }));
  return (
    <FormDialog title="Test logon card" send={send} atOnce={atOnce} {...dialog}>
      <p className="muted">
        A card with a key and a certificate for Smart Card Logon and Client Authentication, from a throw-away CA that
        nothing trusts until you tell it to.
      </p>
      <div className="field-pair">
        <Field
          label="User principal name"
          name="upn"
          defaultValue={upn}
          hint="The account, as name@domain."
          required
          data-initial
        />
        {typeField}
      </div>
      {keyStoreField}
      <Callout tone="notice" text={`For tests only. Its PIN and PUK are both \`${DEFAULT_PIN}\`.`} />
    </FormDialog>
  );
}
