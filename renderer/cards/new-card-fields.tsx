// What is asked of a new card, here or on another machine.
import { useState } from "react";
import { ATTESTATION_NAMES } from "../../shared/bridge/cards";
import type { Attestation, CardType } from "../../shared/cards/card";
import { Choice, type ReadField, Tick } from "../ui/form";
import { readTwice, Secret, SecretTwice } from "./card-form";
import { PolicyFields, readPolicy } from "./policy-fields";

/** `fields` go in a form that has a field `name`, and `read` reads them all. */
export function useNewCardFields(type: CardType, attestations: readonly Attestation[], attestationHint: string) {
  const [wishedAttestation, setAttestation] = useState<Attestation>("none");
  const [hasPolicy, setHasPolicy] = useState(false);
  const attestation = attestations.find((id) => id === wishedAttestation) ?? "none";
  const lengths = type === "piv" ? { pin: "6 to 8", puk: "8" } : { pin: "8 or more", puk: "8 or more" };

  const read = (field: ReadField) => ({
    name: field("name").trim(),
    attestation,
    generate: field("generate") !== "",
    pin: readTwice(field, "pin", "PINs"),
    puk: readTwice(field, "puk", "PUKs"),
    adminKey: field("adminKey"),
    pinPolicy: hasPolicy ? readPolicy(field) : null,
  });

  const fields = (
    <>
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
              hint={attestationHint}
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
    </>
  );
  return { fields, read };
}
