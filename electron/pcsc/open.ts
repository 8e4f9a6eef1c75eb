import { join, resolve } from "node:path";
import { StoredFile } from "../storage/stored-file";
import { DATABASE_FORMAT } from "./database";
import { atMost } from "./deadline";
import { NodePcscliteReaders } from "./node-pcsclite/readers";
import { ResourceManager } from "./resource-manager";
import { type SystemOptions, SystemReaders } from "./system/system-readers";

/** Past this, the service's state stays "starting" until it answers. */
const FIRST_SCAN_PATIENCE_MS = 5000;

export const PCSC_BINDINGS = ["system", "node-pcsclite", "none"] as const;

export interface PcscOptions extends Pick<SystemOptions, "checksLibrary"> {
  binding: (typeof PCSC_BINDINGS)[number];
  /** Where the database of aliases, groups and card types is kept. */
  folder: string;
  /** The bundle of system/worker.ts. That of node-pcsclite/host.ts lies beside it. */
  workerFile: string;
}

/** A resource manager with the folder's database, and no readers yet. */
export function openManager(folder: string): ResourceManager {
  return new ResourceManager({ database: new StoredFile(join(folder, "pcsc-database.json"), DATABASE_FORMAT) });
}

/** The workstation's resource manager, once its system readers are known or known to be out of reach. */
export async function openPcsc({ binding, folder, workerFile, checksLibrary }: PcscOptions): Promise<ResourceManager> {
  const manager = openManager(folder);
  if (binding !== "none") {
    const readers =
      binding === "system"
        ? new SystemReaders({ workerFile: resolve(workerFile), checksLibrary })
        : new NodePcscliteReaders(resolve(workerFile, "..", "node-pcsclite-host.cjs"));
    manager.addSource(readers);
    await atMost(FIRST_SCAN_PATIENCE_MS, readers.scanned);
  }
  return manager;
}
