// npm run fuzz [-- --time SECONDS] [--seed N] [--target NAME]: see docs/testing.md.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { withBundle } from "./bundle.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

process.exitCode = await withBundle("test/fuzz/main.ts", (main) => {
  // Reading the source map takes seconds, so only a case that is repeated gets it.
  const maps = process.argv.includes("--case") ? ["--enable-source-maps"] : [];
  const args = [...maps, "--expose-gc", main, ...process.argv.slice(2)];
  return spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
});
