// dist/cardbridge.cjs. Compiling the bundle is a third of a command's start, so V8's result is kept beside it.
import { createHash, randomUUID } from "node:crypto";
import { accessSync, constants, readFileSync, renameSync, rm, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";

const bundlePath = join(__dirname, "commands.cjs");
const cachePath = join(__dirname, "commands.cache");

const flagsAtStart = cachedDataVersionTag();
const bundle = readFileSync(bundlePath);
// V8 checks that a cache is of its own version and flags, but of the source only the length.
const stamp = createHash("sha256").update(bundle).update(process.arch).digest();

function readCache(): Buffer | undefined {
  try {
    const cache = readFileSync(cachePath);
    return stamp.equals(cache.subarray(0, stamp.length)) ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Where it cannot be written, a start is only slower. */
function writeCache(script: Script): void {
  // A command that has set flags would write a cache that no start accepts.
  if (cachedDataVersionTag() !== flagsAtStart) return;
  const draft = `${cachePath}.${randomUUID()}.tmp`;
  try {
    accessSync(__dirname, constants.W_OK);
    writeFileSync(draft, Buffer.concat([stamp, script.createCachedData()]), { mode: 0o644, flush: true });
    renameSync(draft, cachePath);
  } catch {
    rm(draft, () => {});
  }
}

const cachedData = readCache();
const script = new Script(`(function (require, __filename, __dirname) {${bundle}\n})`, {
  filename: bundlePath,
  cachedData,
});
script.runInThisContext()(createRequire(bundlePath), bundlePath, __dirname);
// Only then does it hold the functions that loading a command runs.
if (!cachedData || script.cachedDataRejected) setImmediate(writeCache, script);
