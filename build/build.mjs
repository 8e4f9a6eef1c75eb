// node build/build.mjs [--engine]
// Builds may run side by side and beside a running Cardbridge, so dist is never emptied and each file is replaced whole.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import { noticesFor } from "./notices.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));

const ENGINE = [
  { entry: "electron/cli/main.ts", output: "commands.cjs" },
  { entry: "electron/cli/launch.ts", output: "cardbridge.cjs", executable: true },
  { entry: "electron/pcsc/system/worker.ts", output: "pcsc-worker.cjs" },
  { entry: "electron/pcsc/node-pcsclite/host.ts", output: "node-pcsclite-host.cjs" },
];
const DESKTOP = [
  { entry: "electron/desktop/main.ts", output: "desktop.cjs" },
  { entry: "electron/desktop/preload.ts", output: "preload.cjs" },
];

function emit(name, content, mode = 0o644) {
  const path = join(root, "dist", name);
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, content, { mode });
  renameSync(draft, path);
}

async function bundle({ entry, output, executable }) {
  const { outputFiles, metafile } = await esbuild.build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node18",
    // ws tries the last two and does without them.
    external: ["electron", "koffi", "bufferutil", "utf-8-validate"],
    // The source stays in memory for as long as the process runs. Names are kept, for stack traces.
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    write: false,
    logLevel: "warning",
  });
  // esbuild leaves regular expressions as they are, and one wide character would double the string in V8.
  const code = outputFiles[0].text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  if (executable) emit(output, `#!/usr/bin/env node\n${code.replace(/^#!.*\n/, "")}`, 0o755);
  else emit(output, code);
  return Object.keys(metafile.inputs);
}

async function bundleRenderer() {
  const vite = await import("vite");
  const { output } = await vite.build({ configFile: join(root, "vite.config.mjs"), build: { write: false } });
  for (const file of output) emit(join("renderer", file.fileName), file.type === "chunk" ? file.code : file.source);
  return output.flatMap((file) => file.moduleIds ?? []);
}

const engineOnly = process.argv.includes("--engine");
const jobs = engineOnly ? ENGINE.map(bundle) : [...ENGINE, ...DESKTOP].map(bundle).concat(bundleRenderer());
const results = await Promise.allSettled(jobs);
const modules = results.flatMap(({ value }) => value ?? []);
if (!engineOnly) emit("NOTICES.txt", noticesFor(root, modules));

for (const { status, reason } of results) {
  if (status === "fulfilled") continue;
  // esbuild has printed its own.
  if (!reason.warnings) console.error(reason.message);
  process.exitCode = 1;
}
