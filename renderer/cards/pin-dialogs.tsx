import type { CardSnapshot } from "../../shared/cards/card";
import { ask } from "../bridge/engine";
import type { ReadField } from "../ui/form";
import { FormDialog, readTwice, Secret, SecretTwice } from "./card-form";
import { policyWords } from "./card-health";

interface PinProps {
  card: CardSnapshot;
  onNews(text: string): void;
  onClose(): void;
}

const triesWords = (left: number | null) => `${left === 1 ? "1 try" : `${left} tries`} left.`;

function NewPin({ card: { type, pinPolicy } }: { card: CardSnapshot }) {
  const rule = pinPolicy ? policyWords(pinPolicy) : `${type === "piv" ? "6 to 8" : "4 or more"} characters`;
  return <SecretTwice label="New PIN" name="next" hint={`${rule}.`} required />;
}

export function ChangePinDialog({ card, onNews, onClose }: PinProps) {
  async function send(field: ReadField): Promise<void> {
    await ask("cards.changePin", {
      id: card.instanceId,
      pin: field("pin"),
      next: readTwice(field, "next", "new PINs"),
    });
    onNews("The PIN is changed.");
    onClose();
  }
  return (
    <FormDialog title="Change the PIN" action="Change" working="Changing…" send={send} onClose={onClose}>
      <div className="field-pair">
        <Secret
          label="Current PIN"
          name="pin"
          hint={triesWords(card.pinTriesLeft)}
          required
          data-initial
          data-counted
        />
      </div>
      <NewPin card={card} />
    </FormDialog>
  );
}

export function UnblockDialog({ card, onNews, onClose }: PinProps) {
  const by = card.pukTriesLeft === null ? "adminKey" : "puk";
  async function send(field: ReadField): Promise<void> {
    const next = readTwice(field, "next", "new PINs");
    await ask("cards.unblockPin", { id: card.instanceId, by, proof: field("proof"), next });
    onNews("The new PIN is set.");
    onClose();
  }
  return (
    <FormDialog title="Unblock the PIN" action="Unblock" working="Unblocking…" send={send} onClose={onClose}>
      {by === "puk" ? (
        <div className="field-pair">
          <Secret label="PUK" name="proof" hint={triesWords(card.pukTriesLeft)} required data-initial data-counted />
        </div>
      ) : (
        <Secret
          label="Admin key"
          name="proof"
          placeholder="48 hex digits"
          hint="This card has no PUK. If its admin key was left random, the PIN cannot be unblocked."
          required
          data-initial
          data-counted
        />
      )}
      <NewPin card={card} />
    </FormDialog>
  );
}
