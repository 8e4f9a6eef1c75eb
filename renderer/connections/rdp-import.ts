import { create } from "zustand";
import type { ImportedHost } from "../../shared/bridge/hosts-commands";
import { messageOf } from "../../shared/errors";
import { ask } from "../bridge/engine";
import { upload } from "../bridge/transfer";
import { showHost } from "./connections-store";

export type Outcome = { fileName: string } & ({ host: ImportedHost } | { problem: string });

interface RdpImport {
  outcomes: Outcome[];
  /** The first is being read. */
  waiting: File[];
}

export const useRdpImport = create<RdpImport>(() => ({ outcomes: [], waiting: [] }));

async function importOne(file: File): Promise<Outcome> {
  const fileName = file.name;
  try {
    const host = await upload(file, (id) => ask("hosts.import", { upload: id, fileName }));
    return host ? { fileName, host } : { fileName, problem: "It was cancelled." };
  } catch (error) {
    return { fileName, problem: messageOf(error) };
  }
}

/** Saves a host for each file, and shows what became of each. Files given meanwhile join the queue. */
export async function importRdpFiles(files: File[]): Promise<void> {
  const { getState, setState } = useRdpImport;
  const busy = getState().waiting.length > 0;
  setState(({ waiting }) => ({ waiting: [...waiting, ...files] }));
  if (busy) return;
  for (let [file] = files; file; [file] = getState().waiting) {
    const outcome = await importOne(file);
    setState(({ outcomes, waiting }) => ({ outcomes: [...outcomes, outcome], waiting: waiting.slice(1) }));
    if ("host" in outcome) showHost(outcome.host.id);
  }
}

/** Ends the import after the file that is being read. */
export function stopImport(): void {
  useRdpImport.setState(({ waiting }) => ({ waiting: waiting.slice(0, 1) }));
}
