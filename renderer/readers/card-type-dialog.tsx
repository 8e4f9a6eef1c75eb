import { useState } from "react";
import { toHex } from "../../shared/bytes";
import { type CardTypeEntry, PROVIDER_VALUES, type ProviderValue, providerOf } from "../../shared/reg/card-type-keys";
import { checkMask, type MaskProblem } from "../../shared/reg/mask-check";
import { parseTypedHex } from "../../shared/reg/typed-hex";
import { ask } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Field, type ReadField } from "../ui/form";
import { hexPairs } from "../ui/format";
import { Callout } from "../ui/status";
import { EntryDialog } from "./entry-dialog";

export const neverMatches = ({ cause }: MaskProblem): string => `Windows can never match this. ${cause}`;

function problemWhileTyping(typed: { atr: string; mask: string }): MaskProblem | null {
  try {
    const [atr, mask] = [toHex(parseTypedHex(typed.atr, "")), toHex(parseTypedHex(typed.mask, ""))];
    return atr.length < 4 ? null : checkMask({ atr, mask });
  } catch {
    // Saving says what is wrong with the hex.
    return null;
  }
}

export function CardTypeDialog({ type, onClose }: { type: CardTypeEntry; onClose(): void }) {
  const spaced = ({ atr, mask }: { atr: string; mask: string }) => ({ atr: hexPairs(atr), mask: hexPairs(mask) });
  const [typed, setTyped] = useState(spaced(type));
  const problem = problemWhileTyping(typed);
  const correction = problem?.correction;
  const save = (field: ReadField) =>
    ask("readers.saveCardType", {
      was: type.name || null,
      name: field("name"),
      ...typed,
      providerId: field("providerId"),
      interfaces: field("interfaces"),
      providers: {
        "Crypto Provider": field("Crypto Provider"),
        "Smart Card Key Storage Provider": field("Smart Card Key Storage Provider"),
        "80000001": field("80000001"),
      },
    });
  const bytes = (name: "atr" | "mask") => ({
    className: "mono",
    value: typed[name],
    onChange: (event: { target: { value: string } }) => setTyped({ ...typed, [name]: event.target.value }),
  });
  const provider = (name: ProviderValue) => (
    <Field label={PROVIDER_VALUES[name]} name={name} defaultValue={providerOf(type, name)} />
  );
  return (
    <EntryDialog title={type.name ? "Edit the card type" : "New card type"} save={save} onClose={onClose}>
      <Field label="Name" name="name" defaultValue={type.name} data-initial />
      <Field label="ATR" {...bytes("atr")} />
      <Field label="Mask" placeholder="Empty: every bit must match" {...bytes("mask")} />
      {problem && (
        <Callout tone="notice" text={neverMatches(problem)}>
          {correction && <Button onClick={() => setTyped(spaced(correction))}>Correct it</Button>}
        </Callout>
      )}
      <div className="field-pair">
        {provider("Crypto Provider")}
        {provider("Smart Card Key Storage Provider")}
        {provider("80000001")}
        <Field label="Primary provider" name="providerId" placeholder="A GUID" defaultValue={type.providerId} />
      </div>
      <Field
        label="Interfaces"
        name="interfaces"
        placeholder="GUIDs, with spaces between them"
        defaultValue={type.interfaces.join(" ")}
      />
    </EntryDialog>
  );
}
