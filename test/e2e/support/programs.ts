import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { installedElectron } from "../../../electron/console/electron-binary";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

const UNUSED_FEATURES = [
  // Parts of Chromium's own window, which cost two seconds of processor time in each test, even headless.
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess",
  // This list replaces Playwright's. These would call home,
  "AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch",
  // and these upset automation.
  "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,PaintHolding",
];

export const CHROMIUM_ARGUMENTS = ["--disable-gpu", `--disable-features=${UNUSED_FEATURES.join()}`];

export function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
}

/** A runtime with no default app runs what is at resources/app, beside the real path of its binary. */
export function findElectron(scratch) {
  const runtime = process.env.CARDBRIDGE_TEST_ELECTRON;
  if (!runtime) return installedElectron(join(ROOT, "node_modules", "electron"));
  for (const name of readdirSync(runtime)) {
    if (name === "electron") copyFileSync(join(runtime, name), join(scratch, name));
    else if (name !== "resources") symlinkSync(join(runtime, name), join(scratch, name));
  }
  mkdirSync(join(scratch, "resources"));
  symlinkSync(ROOT, join(scratch, "resources", "app"));
  return join(scratch, "electron");
}

/** Starts the app beside the one that a test has open, and waits for it to end. */
export function startSecondApp(electronBinary, env, { files = [], cwd = undefined } = {}) {
  const options = { env: { ...process.env, ...env }, cwd, encoding: "utf8", timeout: 60_000 };
  return spawnSync(electronBinary, [ROOT, "--no-sandbox", ...files], options);
}

/** Runs the built command until it prints its `ready` line. */
export async function startCardbridge(args, env) {
  const child = spawn(process.execPath, [join(ROOT, "dist", "cardbridge.cjs"), ...args], {
    env: { ...process.env, ...env },
  });
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  const closed = once(child, "close");
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.once("data", (text) =>
      resolve(
        String(text)
          .replace(/^ready /, "")
          .trim(),
      ),
    );
    closed.then(() => reject(new Error(`cardbridge ended: ${errors}`)));
  });
  return {
    url,
    errors: () => errors,
    /** Resolves to the exit code. */
    async stop() {
      child.kill("SIGTERM");
      return (await closed)[0];
    },
  };
}
