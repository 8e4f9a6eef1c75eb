import { join, resolve } from "node:path";
import { StoredFile } from "../storage/stored-file";
import { DATABASE_FORMAT } from "./database";
import { atMost } from "./deadline";
import { ResourceManager } from "./resource-manager";
import { SystemReaders } from "./system/system-readers";

/** Past this, the service's state stays "starting" until it answers. */
const FIRST_SCAN_PATIENCE_MS = 5000;

export interface PcscOptions {
  binding: "system" | "none";
  /** Where the database of aliases, groups and card types is kept. */
  folder: string;
  /** The bundle of system/worker.ts. */
  workerFile: string;
}

/** The workstation's resource manager, once its system readers are known or known to be out of reach. */
export async function openPcsc({ binding, folder, workerFile }: PcscOptions): Promise<ResourceManager> {
  const manager = new ResourceManager({
    database: new StoredFile(join(folder, "pcsc-database.json"), DATABASE_FORMAT),
  });
  if (binding === "system") {
    const readers = new SystemReaders({ workerFile: resolve(workerFile) });
    manager.addSource(readers);
    await atMost(FIRST_SCAN_PATIENCE_MS, readers.scanned);
  }
  return manager;
}
