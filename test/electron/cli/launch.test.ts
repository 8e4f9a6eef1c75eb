// These run the built launcher, so `npm run build` comes first.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin } from "../../../package.json";
import { scratchFolder } from "../../support/scratch";

function install() {
  const folder = scratchFolder();
  const launcher = join(folder, "cardbridge.cjs");
  copyFileSync(bin.cardbridge, launcher);
  const build = (word) => writeFileSync(join(folder, "commands.cjs"), `console.log("${word}");`);
  build("one");
  const run = () => execFileSync(process.execPath, [launcher], { encoding: "utf8" }).trim();
  return { cache: join(folder, "commands.cache"), build, run };
}

test("the cache is written once, and never stands in for another build of the same length", () => {
  const { cache, build, run } = install();
  expect(run()).toBe("one");
  const { ino } = statSync(cache);
  expect([run(), statSync(cache).ino]).toEqual(["one", ino]);
  build("two");
  expect(run()).toBe("two");
});

test("a cache that is cut short is replaced", () => {
  const { cache, run } = install();
  run();
  const cut = readFileSync(cache).subarray(0, 100);
  writeFileSync(cache, cut);
  expect(run()).toBe("one");
  expect(statSync(cache).size).toBeGreaterThan(cut.length);
});

test("the command runs where no cache can be kept", () => {
  const { cache, run } = install();
  mkdirSync(cache);
  expect(run()).toBe("one");
});
