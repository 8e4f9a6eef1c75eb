// npm run bench [-- --rounds N] [-- --console] [-- --open] [-- --import]: see docs/performance.md.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

ensureInstalled();
const { build } = await import("esbuild");

async function benchTransmit() {
  const noLab = prepareLab();
  if (noLab) {
    console.error(noLab);
    return 1;
  }
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-bench-"));
  try {
    const outfile = join(scratch, "transmit.mjs");
    await build({ entryPoints: ["test/bench/transmit.ts"], outfile, bundle: true, platform: "node", format: "esm" });
    const args = ["test/lab/run", process.execPath, outfile, ...process.argv.slice(2)];
    return spawnSync("bash", args, { stdio: "inherit" }).status ?? 1;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

const node = (...args) => spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;

/** Runs a part that holds a whole engine. */
async function withEngine(name) {
  // From here it finds the packages that are not bundled.
  const outfile = join("node_modules", ".cache", "cardbridge", `bench-${name}.mjs`);
  await build({
    entryPoints: [`test/bench/${name}.ts`],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    external: ["@playwright/test", "koffi", "pcsclite", "bufferutil", "utf-8-validate"],
    // The engine is written for CommonJS.
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url), __dirname = "dist";' },
  });
  return node(outfile, ...process.argv.slice(2));
}

const benchConsole = () => node("build/build.mjs") || withEngine("console");
const benchOpen = () => withEngine("open");

async function benchImport() {
  const outfile = join("node_modules", ".cache", "cardbridge", "bench-import.cjs");
  await build({ entryPoints: ["test/bench/import.ts"], outfile, bundle: true, platform: "node" });
  return spawnSync(process.execPath, [outfile, ...process.argv.slice(2)], { stdio: "inherit" }).status ?? 1;
}

let parts = [benchTransmit, benchConsole, benchOpen, benchImport];
if (process.argv.includes("--console")) parts = [benchConsole];
else if (process.argv.includes("--open")) parts = [benchOpen];
else if (process.argv.includes("--import")) parts = [benchImport];
for (const part of parts) process.exitCode = (await part()) || process.exitCode;
