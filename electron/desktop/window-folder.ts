import { createHash } from "node:crypto";
import { accessSync, constants, lstatSync, mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

function canUse(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Windows has no user ids here, and gives each user a temporary folder of their own. */
function isPrivate(folder: string): boolean {
  const found = lstatSync(folder);
  return found.isDirectory() && (!process.getuid || (found.uid === process.getuid() && (found.mode & 0o077) === 0));
}

/**
 * Where Chromium keeps its own files and the single-instance lock. If it cannot make that lock it takes another console
 * to be open, so a data folder that cannot be written gets a stand-in. That is reused and never deleted: Chromium
 * writes until its last process ends, which is after ours.
 */
export function windowFolder(dataFolder: string): string {
  const usual = join(dataFolder, "window");
  if (canUse(usual)) return usual;
  const mark = createHash("sha256")
    .update(`${process.getuid?.()} ${resolve(dataFolder)}`)
    .digest("hex");
  const standIn = join(tmpdir(), `cardbridge-window-${mark.slice(0, 16)}`);
  // Another user can guess the name, and be there first.
  return canUse(standIn) && isPrivate(standIn) ? standIn : mkdtempSync(`${standIn}-`);
}
