// npm runs this before it packs, which is also how it installs from a git URL, and after it installs in a checkout.
import { existsSync } from "node:fs";
import { ensureBuilt } from "./built.mjs";
import { ensureInstalled } from "./install.mjs";

// `npm start` and `npm test` install that way, and then build for themselves.
if (process.env.npm_command !== "ci") {
  if (!existsSync(new URL("../node_modules/esbuild", import.meta.url))) {
    for (const name of ["global", "prefix", "location", "dry_run"]) delete process.env[`npm_config_${name}`];
    ensureInstalled();
  }
  ensureBuilt();
}
