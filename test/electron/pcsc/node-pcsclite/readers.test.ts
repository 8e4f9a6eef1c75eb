import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openPcsc } from "../../../../electron/pcsc/open";
import { scratchFolder } from "../../../support/scratch";
import { bundle } from "../system/bundle";

const hostFile = bundle("electron/pcsc/node-pcsclite/host.ts");

test.each([
  ["is not installed", null],
  ["has not been compiled", "Could not locate the bindings file. Tried:"],
])("when node-pcsclite %s, the service's state gives the remedy", async (cause, failure) => {
  const folder = scratchFolder();
  copyFileSync(hostFile, join(folder, "node-pcsclite-host.cjs"));
  mkdirSync(join(folder, "node_modules"));
  // This also hides any real one further up.
  const source = failure ? `throw new Error("${failure}")` : 'require("./absent")';
  writeFileSync(join(folder, "node_modules", "pcsclite.js"), source);
  const manager = await openPcsc({ binding: "node-pcsclite", folder, workerFile: join(folder, "pcsc-worker.cjs") });
  onTestFinished(() => manager.close());
  await expect
    .poll(() => manager.snapshot().service)
    .toEqual({
      state: "no-library",
      problem: expect.stringContaining(`${cause}. Run \`npm run build:node-pcsclite\``),
    });
});
