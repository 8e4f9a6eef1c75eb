import { useState } from "react";
import { CARD_TYPE_NAMES, DEFAULT_PIN } from "../../shared/bridge/cards";
import { CARD_TYPES, type CardType, type KeyStoreKind } from "../../shared/cards/card";
import { ATTESTATION_TYPES } from "../../shared/cards/tpmvsc";
import { act, ask, useEngine } from "../bridge/engine";
import { Choice, Field, type ReadField, Tick } from "../ui/form";
import { Callout } from "../ui/status";
import { FormDialog } from "./card-form";
import { closeDialog, showCard } from "./cards-store";
import { useNewCardFields } from "./new-card-fields";
import { StepList } from "./step-list";

const TYPE_HINTS: Record<CardType, string> = {
  gids: "As Windows' own virtual cards. RSA keys.",
  piv: "As a YubiKey. RSA and ECC keys.",
};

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
      progress: <StepList steps={creating ?? []} />,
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
  const { fields, read } = useNewCardFields(
    type,
    ATTESTATION_TYPES.filter((id) => id === "none" || (keyStore === "tpm" && (hasCa || id === "aik-only"))),
    keyStore === "tpm"
      ? `Proves that the TPM holds the keys.${hasCa ? "" : " A certificate needs the attestation CA."}`
      : "It needs keys in a TPM.",
  );
  const send = async (field: ReadField) => finish(await ask("cards.create", { ...read(field), type, keyStore }));

  return (
    <FormDialog title="New virtual card" send={send} {...dialog}>
      <div className="field-pair">
        <Field label="Name" name="name" required data-initial />
        {typeField}
      </div>
      {keyStoreField}
      {fields}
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
