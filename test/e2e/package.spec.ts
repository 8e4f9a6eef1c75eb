// What can be packaged with no download. test/install/ has the slower checks.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { insertCard, READERS } from "../lab/lab";
import { expect, need, needLab, inChromium as test } from "./support/fixtures";
import { ROOT } from "./support/programs";

const run = async (program, args, env = {}) =>
  (await promisify(execFile)(program, args, { cwd: ROOT, env: { ...process.env, CARDBRIDGE_TEST_BUILT: "1", ...env } }))
    .stdout;

test("the packaged app passes the release's smoke test, with a card in pcscd", async ({ home, after }) => {
  test.slow();
  needLab();
  need(process.env.CARDBRIDGE_TEST_ELECTRON, "CARDBRIDGE_TEST_ELECTRON, since the lab cannot download Electron");
  after((await insertCard()).pull);
  // electron-builder first checks the whole configuration, every system's part, against its schema.
  await run(process.execPath, ["build/package.mjs", "dir", "--output", home]);
  const app = readdirSync(home).find((name) => name.endsWith("-unpacked"));
  const report = await run(process.execPath, ["test/install/smoke.mjs", join(home, app)]);
  expect(report).toMatch(new RegExp(`passed: .*${READERS[0]}`));
  expect(report).toContain("ok: the window passes it too");
});

test("a package that cannot be built fails the command", async ({ home }) => {
  const runtime = join(home, "no-electron");
  mkdirSync(runtime);
  const args = ["build/package.mjs", "dir", "--output", join(home, "out")];
  await expect(run(process.execPath, args, { CARDBRIDGE_TEST_ELECTRON: runtime })).rejects.toThrow("Packaging failed");
});

test("the npm tarball passes the self-test with its dependencies alone", async ({ home }) => {
  need(process.platform !== "win32", "tar and links");
  const [{ filename, files }] = JSON.parse(await run("npm", ["pack", "--json", "--pack-destination", home]));
  const paths = files.map(({ path }) => path);
  expect(paths).toEqual(expect.arrayContaining(["dist/renderer/index.html", "dist/desktop.cjs", "assets/icon.png"]));
  expect(paths.filter((path) => /\.(ts|cache|tmp)$/.test(path))).toEqual([]);

  await run("tar", ["-xzf", join(home, filename), "-C", home]);
  const { bin, dependencies } = JSON.parse(readFileSync(join(home, "package", "package.json"), "utf8"));
  mkdirSync(join(home, "node_modules"));
  for (const name of Object.keys(dependencies))
    symlinkSync(join(ROOT, "node_modules", name), join(home, "node_modules", name));
  const report = await run(join(home, "package", bin.cardbridge), ["selftest"], {
    CARDBRIDGE_HOME: join(home, "data"),
  });
  expect(report).toContain("The self-test passed");
});
