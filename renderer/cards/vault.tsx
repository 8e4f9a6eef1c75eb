import { Lock } from "lucide-react";
import { useState } from "react";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { type ReadField, useSubmit } from "../ui/form";
import { Empty } from "../ui/layout";
import { Callout, Sentence } from "../ui/status";
import { FormDialog, readTwice, Secret, SecretTwice } from "./card-form";
import { closeDialog, useCards } from "./cards-store";

const WAITING = "Your virtual cards are encrypted, and stay out of their readers until you give the passphrase.";

const focus = (input: HTMLInputElement | null) => input?.focus();

export function LockedVault() {
  const { protection, problems } = useEngine(({ cards }) => cards);
  const { onSubmit, problem, busy } = useSubmit((field) => ask("cards.unlock", { passphrase: field("passphrase") }));
  const asks = protection === "passphrase";
  // That it wants its passphrase is plain from the field.
  const cause = problem ?? problems.find((each) => !each.includes("Cards view"));
  return (
    <Empty icon={Lock} title="The card vault is locked" text={asks ? WAITING : <Sentence text={cause ?? ""} />}>
      <form className="unlock" onSubmit={onSubmit}>
        {asks && (
          <input
            type="password"
            name="passphrase"
            aria-label="Passphrase"
            placeholder="Passphrase"
            ref={focus}
            required
          />
        )}
        <Button type="submit" kind="primary" disabled={busy}>
          {asks ? "Unlock" : "Try again"}
        </Button>
        {asks && cause && <Callout tone="error" text={cause} />}
      </form>
    </Empty>
  );
}

async function unlock(passphrase: string): Promise<void> {
  await ask("cards.unlock", { passphrase });
  useCards.setState({ asksPassphrase: false });
}

function UnlockDialog() {
  const send = (field: ReadField) => unlock(field("passphrase"));
  return (
    <FormDialog title="Unlock the card vault" action="Unlock" working="Unlock" send={send} onClose={closeDialog}>
      <p className="muted">No card can be created or destroyed while the vault is locked.</p>
      <Secret label="Passphrase" name="passphrase" required data-initial />
    </FormDialog>
  );
}

export function PassphraseDialog() {
  // As it was at first: the vault's state changes a moment before the dialog goes.
  const [locked] = useState(useEngine(({ cards }) => cards.vault === "locked"));
  if (locked) return <UnlockDialog />;
  const send = async (field: ReadField) => unlock(readTwice(field, "passphrase", "passphrases"));
  return (
    <FormDialog title="Protect your cards" action="Continue" working="Continue" send={send} onClose={closeDialog}>
      <p className="muted">
        Virtual cards are stored encrypted. There is no keychain here to hold the key, so choose a passphrase. You give
        it each time Cardbridge starts, and the cards cannot be recovered without it.
      </p>
      <SecretTwice label="Passphrase" name="passphrase" required data-initial />
    </FormDialog>
  );
}
