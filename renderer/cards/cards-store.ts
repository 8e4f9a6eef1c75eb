import { create } from "zustand";
import { ask, showFailure } from "../bridge/engine";
import { showView } from "../shell/navigation";

/** Those that write to the vault, and so may have to make it first. */
export type VaultDialog = "create" | "test-logon" | "test-logon-options" | "attestation-ca";

interface Cards {
  selected: string | null;
  dialog: VaultDialog | null;
  /** The new vault's passphrase is asked for before `dialog` opens. */
  asksPassphrase: boolean;
}

export const useCards = create<Cards>(() => ({ selected: null, dialog: null, asksPassphrase: false }));

export function showCard(id: string): void {
  useCards.setState({ selected: id });
  showView("cards");
}

export function openDialog(dialog: VaultDialog): void {
  ask("cards.needsPassphrase", {}).then((asksPassphrase) => useCards.setState({ dialog, asksPassphrase }), showFailure);
}

export function closeDialog(): void {
  useCards.setState({ dialog: null });
}
