import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { downloadElectron } from "../../../electron/console/electron-binary";
import { scratchFolder } from "../../support/scratch";

const NEVER = new Promise(() => {});
const PATIENT = { stallMs: 60_000, totalMs: 60_000 };
const HANG = "setInterval(() => {}, 1000)";

function packageWith(installer) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "install.js"), `const fs = require("fs"); process.chdir(__dirname); ${installer}`);
  return folder;
}

test("a download that ends well gives the binary that the package names", async () => {
  const folder = packageWith(
    'fs.mkdirSync("dist"); fs.writeFileSync("dist/e.exe", ""); fs.writeFileSync("path.txt", "e.exe")',
  );
  expect(await downloadElectron(folder, NEVER, PATIENT)).toBe(join(folder, "dist", "e.exe"));
});

test.each([
  [
    "fails",
    'console.error("TypeError: fetch failed\\n  at x"); process.exit(1)',
    NEVER,
    PATIENT,
    "TypeError: fetch failed",
  ],
  ["stalls", HANG, NEVER, { ...PATIENT, stallMs: 100 }, "nothing arrives"],
  ["drags on", HANG, NEVER, { ...PATIENT, totalMs: 100 }, "it is too slow"],
  ["is interrupted", HANG, Promise.resolve(), PATIENT, "it was stopped"],
])("a download that %s is given up, with the cause", async (_, installer, stop, limits, cause) => {
  await expect(downloadElectron(packageWith(installer), stop, limits)).rejects.toThrow(
    `could not be downloaded (${cause})`,
  );
});
