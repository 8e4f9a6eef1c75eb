// Files that the system hands over by their paths: on a command line, or dropped on the Dock.
import { statSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { PageOrder } from "../../shared/bridge/desktop";
import { fileProblem } from "../storage/file-problem";

/** They cross to the page in one message. A file that is dropped or chosen is streamed, and has no such limit. */
export const MAX_GIVEN_BYTES = 100 * 1024 * 1024;

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** A Linux file manager may give a file: URL. */
function asPath(argument: string): string {
  try {
    return argument.startsWith("file://") ? fileURLToPath(argument) : argument;
  } catch {
    return argument;
  }
}

/** Electron's own arguments are switches, and the application's folder. */
export function pathsIn(argv: string[], workingFolder: string): string[] {
  return argv
    .slice(1)
    .filter((argument) => !argument.startsWith("-"))
    .map((argument) => resolve(workingFolder, asPath(argument)))
    .filter((path) => !isFolder(path));
}

/** The files that can be read, and then why the others cannot. */
export async function readGivenFiles(paths: string[]): Promise<PageOrder[]> {
  const files = [];
  const problems = [];
  let room = MAX_GIVEN_BYTES;
  for (const path of paths) {
    try {
      const facts = await stat(path);
      if (!facts.isFile()) problems.push(`${path} is not a plain file. Choose another.`);
      else if (facts.size > room) problems.push(`${path} takes the files past 100 MB. Drop it on the window instead.`);
      else {
        room -= facts.size;
        files.push({ name: basename(path), bytes: new Uint8Array(await readFile(path)) });
      }
    } catch (error) {
      problems.push(`Cannot read ${path}: ${fileProblem(error)}. Check the path.`);
    }
  }
  const orders: PageOrder[] = files.length > 0 ? [{ type: "files", files }] : [];
  return problems.length > 0 ? [...orders, { type: "failure", message: problems.slice(0, 3).join(" ") }] : orders;
}
