// Runs before any dependency exists, so it imports only Node's own modules.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

const SOURCE_FOLDERS = ["assets", "build", "electron", "renderer", "shared"];
const SOURCE_FILES = ["package.json", "package-lock.json", "vite.config.mjs"];
const OUTPUTS = [
  "cardbridge.cjs",
  "commands.cjs",
  "pcsc-worker.cjs",
  "desktop.cjs",
  "preload.cjs",
  "renderer/index.html",
];

const changedAt = (...path) => statSync(join(root, ...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function isStale() {
  const builtAt = Math.min(...OUTPUTS.map((name) => changedAt("dist", name)));
  const sources = SOURCE_FOLDERS.flatMap((folder) => [
    folder,
    ...readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
  ]);
  return [...SOURCE_FILES, ...sources].some((source) => changedAt(source) >= builtAt);
}

/** Builds unless dist is newer than every source. Ends the process if that fails. */
export function ensureBuilt() {
  // Under `npm test`, a second build would replace files that other tests are running.
  if (process.env.CARDBRIDGE_TEST_BUILT || !isStale()) return;
  console.error("Building…");
  const { status } = spawnSync(process.execPath, [join(root, "build", "build.mjs")], { stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error("The build failed. Fix what is reported above, then run this command again.");
  process.exit(1);
}
