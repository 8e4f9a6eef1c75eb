// npm run test:install: real installs of the last commit, outside the checkout. They need the registry, and minutes.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "cardbridge-install-"));
after(() => rmSync(scratch, { recursive: true }));

const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_(global|local)?_?prefix$/.test(name)),
  ),
  CARDBRIDGE_HOME: join(scratch, "data"),
  DISPLAY: "",
  WAYLAND_DISPLAY: "",
  // Or compiling the optional node-pcsclite would download Node's headers.
  npm_config_nodedir: dirname(dirname(process.execPath)),
};
const run = (program, args, cwd) => execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

const clone = join(scratch, "clone");
run("git", ["clone", "--quiet", root, clone]);

let tarball;
const SOURCES = {
  "the tarball of a fresh clone": () =>
    (tarball ??= join(clone, JSON.parse(run("npm", ["pack", "--json"], clone))[0].filename)),
  "a git URL": () => `git+${pathToFileURL(clone)}`,
};

async function checkCommand(command) {
  assert.match(run(command, ["selftest", "--pcsc", "none"], scratch), /The self-test passed/);
  const bare = spawn(command, ["--pcsc", "none"], { cwd: scratch, env });
  const ended = once(bare, "close");
  try {
    const [line] = await Promise.race([once(bare.stdout, "data"), ended]);
    const page = await fetch(/^ready (\S+)/.exec(line)[1]);
    assert.match(await page.text(), /<title>Cardbridge<\/title>/);
  } finally {
    bare.kill();
    await ended;
  }
}

for (const [name, source] of Object.entries(SOURCES)) {
  test(`${name} installs into a project`, async () => {
    const project = mkdtempSync(join(scratch, "project-"));
    writeFileSync(join(project, "package.json"), "{}");
    run("npm", ["install", "--prefer-offline", source()], project);
    run(process.execPath, ["-e", 'require("koffi")'], join(project, "node_modules", "cardbridge"));
    await checkCommand(join(project, "node_modules", ".bin", "cardbridge"));
  });

  test(`${name} installs globally`, async () => {
    const prefix = mkdtempSync(join(scratch, "prefix-"));
    mkdirSync(join(prefix, "lib"));
    run("npm", ["install", "--prefer-offline", "--global", "--prefix", prefix, source()], scratch);
    run(process.execPath, ["-e", 'require("koffi")'], join(prefix, "lib", "node_modules", "cardbridge"));
    await checkCommand(join(prefix, "bin", "cardbridge"));
  });
}
