import { create } from "zustand";
import { showView } from "../shell/navigation";

type ReaderTab = "status" | "certificates" | "attributes" | "console";

interface Readers {
  /** A reader, or one of the database's pages. */
  page: "reader" | "names" | "types";
  reader: string | null;
  tab: ReaderTab;
  /** The .reg file whose preview is open. */
  importing: File | null;
}

export const useReaders = create<Readers>(() => ({ page: "reader", reader: null, tab: "status", importing: null }));

export function showReader(reader: string): void {
  useReaders.setState({ page: "reader", reader });
  showView("readers");
}
