// Bundles a script from test/, and the engine that it imports, for plain Node.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ensureInstalled } from "./install.mjs";

/** The engine is written for CommonJS. */
const AS_COMMONJS = 'const require = (await import("node:module")).createRequire(import.meta.url), __dirname = "dist";';

/** Gives `use` the bundle's path, and removes it afterwards. Each run has its own, so that runs can overlap. */
export async function withBundle(entry, use, format = "cjs") {
  ensureInstalled();
  const { build } = await import("esbuild");
  // From here it finds the packages that are not bundled.
  const cache = resolve("node_modules", ".cache", "cardbridge");
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, "run-"));
  try {
    const outfile = join(folder, `${basename(entry, ".ts")}.${format === "esm" ? "mjs" : "cjs"}`);
    const external = ["@playwright/test", "koffi", "pcsclite", "bufferutil", "utf-8-validate"];
    const banner = format === "esm" ? { js: AS_COMMONJS } : {};
    await build({
      entryPoints: [entry],
      outfile,
      bundle: true,
      platform: "node",
      format,
      banner,
      external,
      sourcemap: true,
    });
    return await use(outfile);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
