// node test/install/smoke.mjs APP [COMMAND]: uses a packaged or installed Cardbridge, on any of the three systems.
// APP is its folder. COMMAND is how its command line is reached, such as `cardbridge` on the PATH, or an AppImage.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { chromium } from "@playwright/test";
import { checkContents, checkFuses, layout } from "./contents.mjs";

const PATIENCE_MS = 90_000;

if (!process.argv[2]) {
  console.error("Usage: node test/install/smoke.mjs APP [COMMAND]");
  process.exit(2);
}
const parts = layout(resolve(process.argv[2]));
const command = process.argv[3] ?? parts.command;
const home = mkdtempSync(join(tmpdir(), "cardbridge smoke-"));
const trace = join(home, "self test.cbtrace");
const env = { ...process.env, CARDBRIDGE_HOME: home };
// Chromium's sandbox refuses root.
if (process.getuid?.() === 0) env.ELECTRON_DISABLE_SANDBOX = "1";
const headless = { ...env, DISPLAY: undefined, WAYLAND_DISPLAY: undefined };

function cardbridge(args, { status = 0, ...more } = {}) {
  const options = { env: headless, encoding: "utf8", timeout: PATIENCE_MS, ...more };
  // Only a shell can start a batch file.
  const result =
    process.platform === "win32"
      ? spawnSync([command, ...args].map((word) => `"${word}"`).join(" "), { ...options, shell: true })
      : spawnSync(command, args, options);
  assert.equal(result.status, status, `cardbridge ${args}: ${result.error ?? result.stdout + result.stderr}`);
  return result;
}

/** Returns how many steps of the self-test passed. */
function checkCommand() {
  const { steps } = JSON.parse(cardbridge(["selftest", "--json", "--trace", trace]).stdout);
  for (const { outcome, name, detail } of steps) console.log(`  ${outcome}: ${name}: ${detail}`);
  assert.match(cardbridge(["decode", "-"], { input: readFileSync(trace) }).stdout, /Transmit/);
  assert.match(cardbridge(["no-such-command"], { status: 2 }).stderr, /There is no command/);
  const loaded = spawnSync(parts.node, ["-e", 'require("koffi"); require("@napi-rs/keyring")'], { cwd: parts.cli });
  assert.equal(loaded.status, 0, `the native modules load: ${loaded.error ?? loaded.stderr}`);
  return steps.filter(({ outcome }) => outcome === "passed").length;
}

function devToolsAddress(child) {
  let said = "";
  return new Promise((found, failed) => {
    const fail = () => failed(new Error(`The window did not open. ${said}`));
    setTimeout(fail, PATIENCE_MS).unref();
    child.on("error", failed).on("close", fail);
    child.stderr.on("data", (text) => {
      said += text;
      const address = /DevTools listening on (\S+)\s/.exec(said)?.[1];
      if (address) found(address);
    });
  });
}

async function checkWindow(passed) {
  // Playwright's own launcher needs --inspect, which is fused off. So is this variable, or no window would open.
  const options = { env: { ...env, ELECTRON_RUN_AS_NODE: "1" }, stdio: ["ignore", "ignore", "pipe"] };
  const child = spawn(parts.window, ["--remote-debugging-port=0"], options);
  const ended = once(child, "exit");
  try {
    const browser = await chromium.connectOverCDP(await devToolsAddress(child), {
      noDefaults: true,
      timeout: PATIENCE_MS,
    });
    const [context] = browser.contexts();
    context.setDefaultTimeout(PATIENCE_MS);
    const page = context.pages()[0] ?? (await context.waitForEvent("page"));
    await page.getByRole("button", { name: "Run self-test", exact: true }).click();
    const verdict = await page.getByText(/^\d+ passed/).innerText();
    assert.match(verdict, new RegExp(`^${passed} passed(?!.*[1-9]\\d* failed)`));

    assert.match(cardbridge([trace], { env }).stderr, /already open/);
    await page.getByText("self test.cbtrace").first().waitFor();
    await browser.close();
  } finally {
    child.kill();
    await ended;
  }
}

async function step(title, check) {
  const result = await check();
  console.log(`ok: ${title}`);
  return result;
}

try {
  await step("it holds this system's native modules and no others", () => checkContents(parts));
  await step("its fuses are set", () => checkFuses(parts));
  const passed = await step("the command passes the self-test with no display", checkCommand);
  await step("the window passes it too, and opens a trace that the command hands it", () => checkWindow(passed));
} finally {
  rmSync(home, { recursive: true, force: true, maxRetries: 10 });
}
