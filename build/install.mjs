// Runs before any dependency exists, so it imports only Node's own modules.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), "utf8"));

function installedVersion(folder) {
  try {
    return readJson(folder, "package.json").version;
  } catch {
    return null;
  }
}

function matchesLockfile() {
  return Object.entries(readJson("package-lock.json").packages).every(([folder, locked]) => {
    if (folder === "") return true;
    const version = installedVersion(folder);
    return version === locked.version || (version === null && (locked.optional || locked.peer));
  });
}

/** Installs the lockfile's packages unless they are there already. Ends the process if that fails. */
export function ensureInstalled() {
  if (matchesLockfile()) return;
  console.error("Installing dependencies…");
  // The build tools are dev dependencies, which NODE_ENV=production would leave out.
  const args = ["ci", "--include=dev", "--loglevel=error"];
  const options = { cwd: root, stdio: ["ignore", 2, 2] };
  const npm = process.env.npm_execpath;
  // On Windows npm is a batch file, which only a shell can start.
  const { status } =
    npm && basename(npm) === "npm-cli.js"
      ? spawnSync(process.execPath, [npm, ...args], options)
      : spawnSync(`npm ${args.join(" ")}`, { ...options, shell: true });
  if (status === 0) return;
  console.error("The dependencies could not be installed. Fix what npm reports above, then run this command again.");
  process.exit(1);
}
