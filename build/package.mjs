// npm run package [-- TARGET… --output FOLDER]: the installers for this system and processor. See docs/install.md.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { ensureBuilt } from "./built.mjs";
import { ensureInstalled } from "./install.mjs";

const { env } = process;
const { values, positionals: targets } = parseArgs({ options: { output: { type: "string" } }, allowPositionals: true });
const output = values.output && resolve(values.output);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
ensureInstalled();
ensureBuilt();

// A workflow passes a secret that is not set as an empty variable, which electron-builder takes for a key.
for (const name of Object.keys(env)) if (/^(WIN_)?CSC_|^APPLE_/.test(name) && !env[name]) delete env[name];
// In CI it links files by default, and could then not put our AppRun over its own.
env.USE_HARD_LINKS = "false";
process.umask(0o022);

const { build, Platform } = await import("electron-builder");
const { load } = await import("js-yaml");
const config = load(readFileSync("electron-builder.yml", "utf8"));
if (output) config.directories.output = output;
// A deb must be given one, even if it is empty.
config.extraMetadata.homepage = env.CARDBRIDGE_HOMEPAGE ?? "";
// Apple silicon runs nothing unsigned, and the hardened runtime loads no library that has no team.
if (!env.CSC_LINK && !env.CSC_NAME) Object.assign(config.mac, { identity: "-", hardenedRuntime: false });
// A key that cannot be used must fail the build.
config.forceCodeSigning = Boolean(process.platform === "win32" ? env.WIN_CSC_LINK : env.CSC_LINK);

if (env.CARDBRIDGE_TEST_ELECTRON) {
  console.error("Packaging the runtime in CARDBRIDGE_TEST_ELECTRON. The result is for tests: do not ship it.");
  config.electronDist = env.CARDBRIDGE_TEST_ELECTRON;
  config.compression = "store";
  config.deb.fpm.unshift("--deb-compression=none");
  for (const target of [config.deb, config.appImage]) target.artifactName = `test-only-\${name}.\${ext}`;
  // It came with Electron 29.
  delete config.electronFuses.grantFileProtocolExtraPrivileges;
}

// Given an object, electron-builder would merge electron-builder.yml back into it.
const scratch = mkdtempSync(join(tmpdir(), "cardbridge-package-"));
try {
  writeFileSync(join(scratch, "config.json"), JSON.stringify(config));
  await build({
    config: join(scratch, "config.json"),
    targets: Platform.current().createTarget(targets.length > 0 ? targets : null),
    publish: "never",
  });
} catch (error) {
  console.error(`Packaging failed: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
// electron-builder's clean-up hook would end the process with status 0.
if (process.exitCode) process.exit(process.exitCode);
