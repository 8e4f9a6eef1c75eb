import { showView } from "../shell/navigation";
import { useReaders } from "./readers-store";

/** Previews the card types in a Windows .reg file. Nothing is stored until the user agrees. */
export function importRegFile(file: File): void {
  useReaders.setState({ page: "types", importing: file });
  showView("readers");
}
