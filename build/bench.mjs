// npm run bench [-- --rounds N]: see docs/performance.md.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

ensureInstalled();
const noLab = prepareLab();
if (noLab) {
  console.error(noLab);
  process.exit(1);
}

const { build } = await import("esbuild");
const scratch = mkdtempSync(join(tmpdir(), "cardbridge-bench-"));
try {
  const outfile = join(scratch, "transmit.mjs");
  await build({ entryPoints: ["test/bench/transmit.ts"], outfile, bundle: true, platform: "node", format: "esm" });
  const args = ["test/lab/run", process.execPath, outfile, ...process.argv.slice(2)];
  process.exitCode = spawnSync("bash", args, { stdio: "inherit" }).status ?? 1;
} finally {
  rmSync(scratch, { recursive: true });
}
