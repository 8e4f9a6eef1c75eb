import { accessSync, constants, statSync } from "node:fs";
import { posix, win32 } from "node:path";
import { UserError } from "../../../../shared/errors";

const MACOS_FOLDERS = [
  "/Applications/Wireshark.app/Contents/MacOS",
  "/opt/homebrew/bin",
  "/usr/local/bin",
  "/opt/local/bin",
];

/** Wireshark's installers leave PATH alone, and a window opened from the Finder has only the system's. */
export function tsharkCandidates(platform: NodeJS.Platform, env: NodeJS.ProcessEnv): string[] {
  const { delimiter, isAbsolute, join } = platform === "win32" ? win32 : posix;
  const folders = (env.PATH ?? "").split(delimiter).map((folder) => folder.replace(/^"(.*)"$/, "$1"));
  if (platform === "darwin") folders.push(...MACOS_FOLDERS);
  if (platform === "win32") {
    const roots = [env.ProgramW6432, env.ProgramFiles, env["ProgramFiles(x86)"]];
    folders.push(...roots.flatMap((root) => (root ? [join(root, "Wireshark")] : [])));
  }
  // A relative folder would run whatever came with the capture.
  return folders.filter(isAbsolute).map((folder) => join(folder, platform === "win32" ? "tshark.exe" : "tshark"));
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findTshark(): string {
  const path = tsharkCandidates(process.platform, process.env).find(isProgram);
  if (path) return path;
  const remedy =
    process.platform === "linux"
      ? "Install the package tshark (wireshark-cli on Fedora and Arch)"
      : "Install Wireshark, which includes it";
  throw new UserError(`Reading a packet capture needs tshark, which is not installed. ${remedy}, and try again.`);
}
