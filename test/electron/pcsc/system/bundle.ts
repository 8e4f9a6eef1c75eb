import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { afterAll } from "vitest";

const root = fileURLToPath(new URL("../../../..", import.meta.url));

/** Bundles a program as the build does, to a place from which koffi resolves, for the length of the test file. */
export function bundle(entry = "electron/pcsc/system/worker.ts"): string {
  const cache = join(root, "node_modules/.cache");
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, "pcsc-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const outfile = join(folder, "bundle.cjs");
  buildSync({
    entryPoints: [join(root, entry)],
    outfile,
    bundle: true,
    platform: "node",
    target: "node18",
    external: ["koffi"],
  });
  return outfile;
}
