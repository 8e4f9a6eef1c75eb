// npm runs this before it packs, which is also how it installs from a git URL, and after it installs in a checkout.
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureBuilt } from "./built.mjs";
import { ensureInstalled } from "./install.mjs";

const { env } = process;
const root = realpathSync(fileURLToPath(new URL("..", import.meta.url)));

/**
 * For `npm install -g GIT-URL`, npm runs a second npm in a temporary clone, which inherits -g. That one installs no build
 * tools, and puts a link to the clone over the folder where the first has unpacked our dependencies. The clone is then
 * deleted. So once the second npm has ended, this puts the folder back.
 */
function mendGlobalInstall(prefix) {
  if (!prefix || env._PACOTE_NO_PREPARE_ || !basename(root).startsWith("git-clone")) return;
  const folder = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "cardbridge");
  if (!existsSync(folder) || realpathSync(folder) !== root) return;
  unlinkSync(folder);
  mkdirSync(folder);
  const { packages } = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  for (const [path, { dev }] of Object.entries(packages))
    if (path && !dev && existsSync(join(root, path))) cpSync(join(root, path), join(folder, path), { recursive: true });
}

// `npm start` and `npm test` install that way, and then build for themselves.
if (env.npm_command !== "ci") {
  if (!existsSync(join(root, "node_modules", "esbuild"))) {
    for (const name of ["global", "location", "dry_run"]) delete env[`npm_config_${name}`];
    ensureInstalled();
  }
  ensureBuilt();
  mendGlobalInstall(env.npm_config_global_prefix);
}
