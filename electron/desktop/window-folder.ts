import { accessSync, constants, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Where Chromium keeps its own files and the single-instance lock. If it cannot make that lock it takes another console
 * to be open, so a data folder that cannot be written gets a stand-in for one run.
 */
export function windowFolder(dataFolder: string): string {
  const usual = join(dataFolder, "window");
  try {
    mkdirSync(usual, { recursive: true, mode: 0o700 });
    accessSync(usual, constants.W_OK);
    return usual;
  } catch {
    const standIn = mkdtempSync(join(tmpdir(), "cardbridge-window-"));
    process.once("exit", () => {
      try {
        rmSync(standIn, { recursive: true, force: true });
      } catch {
        // Windows keeps a file that Chromium still has open.
      }
    });
    return standIn;
  }
}
