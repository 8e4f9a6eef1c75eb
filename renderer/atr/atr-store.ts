import { create } from "zustand";
import { showView } from "../shell/navigation";

interface AtrStore {
  text: string;
  /** Which of the text's different ATRs is shown. */
  chosen: number;
  /** The text to compare with, or null when not comparing. */
  other: string | null;
  /** Counts changes of the list of cards. */
  listRevision: number;
}

export const useAtr = create<AtrStore>(() => ({ text: "", chosen: 0, other: null, listRevision: 0 }));

/** Opens the inspector on the ATRs that `text` holds. */
export function inspectAtr(text: string): void {
  useAtr.setState({ text, chosen: 0, other: null });
  showView("atr");
}
