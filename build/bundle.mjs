// Bundles a script from test/, and the engine that it imports, for plain Node.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ensureInstalled } from "./install.mjs";

/** Gives `use` the bundle's path, and removes it afterwards. Each run has its own, so that runs can overlap. */
export async function withBundle(entry, use) {
  ensureInstalled();
  const { build } = await import("esbuild");
  // From here it finds the packages that are not bundled.
  const cache = resolve("node_modules", ".cache", "cardbridge");
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, "run-"));
  try {
    const outfile = join(folder, `${basename(entry, ".ts")}.cjs`);
    const external = ["koffi", "pcsclite", "bufferutil", "utf-8-validate"];
    await build({ entryPoints: [entry], outfile, bundle: true, platform: "node", external, sourcemap: true });
    return await use(outfile);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
