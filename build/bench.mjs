// npm run bench [-- --PART …]: see docs/performance.md.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { withBundle } from "./bundle.mjs";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** Each is a file of test/bench. */
const IN_LAB = ["transmit", "events", "waits", "graphics"];
const PARTS = [...IN_LAB, "console", "open", "import"];

const args = process.argv.slice(2);
const asked = PARTS.filter((part) => args.includes(`--${part}`));
const env = { ...process.env, CARDBRIDGE_TEST_BUILT: "1" };
const run = (program, ...rest) => spawnSync(program, rest, { stdio: "inherit", env }).status ?? 1;

function bench(part) {
  const noLab = IN_LAB.includes(part) && prepareLab();
  if (noLab) {
    console.error(`--${part} is left out. ${noLab}`);
    return 1;
  }
  const node = IN_LAB.includes(part) ? ["bash", "test/lab/run", process.execPath] : [process.execPath];
  return withBundle(`test/bench/${part}.ts`, (script) => run(...node, script, ...args), "esm");
}

ensureInstalled();
if (run(process.execPath, "build/build.mjs") !== 0) process.exit(1);
for (const part of asked.length > 0 ? asked : PARTS) process.exitCode = (await bench(part)) || process.exitCode;
