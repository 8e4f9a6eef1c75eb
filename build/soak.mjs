// npm run soak [-- --calls N]: see docs/testing.md.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { withBundle } from "./bundle.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const run = (program, ...args) => spawnSync(program, args, { stdio: "inherit" }).status ?? 1;

const noLab = prepareLab();
if (noLab) {
  console.error(noLab);
  process.exit(1);
}
process.exitCode = await withBundle(
  "test/soak/soak.ts",
  (soak) =>
    run(process.execPath, "build/build.mjs", "--engine") ||
    run("bash", "test/lab/run", process.execPath, soak, ...process.argv.slice(2)),
);
