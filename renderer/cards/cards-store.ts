import { create } from "zustand";
import { ask, showFailure } from "../bridge/engine";
import { showView } from "../shell/navigation";

/** Those that write to the vault, and so may have to make it first. */
export type VaultDialog =
  "create" | "test-logon" | "test-logon-options" | "attestation-ca" | "agent" | "agent-settings";

interface Cards {
  /** The address of the other machine that is shown, or null for this computer. */
  machine: string | null;
  tab: "cards" | "agent";
  selected: string | null;
  dialog: VaultDialog | null;
  /** The vault's passphrase is asked for before `dialog` opens. */
  asksPassphrase: boolean;
}

export const useCards = create<Cards>(() => ({
  machine: null,
  tab: "cards",
  selected: null,
  dialog: null,
  asksPassphrase: false,
}));

export function showOwnCards(): void {
  useCards.setState({ machine: null, tab: "cards" });
  showView("cards");
}

export function showCard(id: string): void {
  useCards.setState({ selected: id });
  showOwnCards();
}

export function openDialog(dialog: VaultDialog): void {
  ask("cards.needsPassphrase", {}).then((asksPassphrase) => useCards.setState({ dialog, asksPassphrase }), showFailure);
}

export function closeDialog(): void {
  useCards.setState({ dialog: null });
}
