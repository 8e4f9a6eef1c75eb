import { create } from "zustand";

export const useAtr = create(() => ({ text: "" }));

/** Shows the ATRs that `text` holds in the inspector. */
export function inspectAtr(text: string): void {
  useAtr.setState({ text });
}
