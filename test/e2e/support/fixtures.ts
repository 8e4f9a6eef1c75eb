import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { _electron, test as base, type ElectronApplication, expect, type Page } from "@playwright/test";
import { IN_LAB, logOff } from "../../lab/lab";
import { CHROMIUM_ARGUMENTS, findChromium, findElectron, ROOT, startCardbridge } from "./programs";

export { expect };

export function need(found, what) {
  if (!found && process.env.CI === "true") throw new Error(`CI needs ${what}.`);
  base.skip(!found, `This needs ${what}.`);
}

export const needLab = () => need(IN_LAB, "the lab (run it through test/lab/run)");

async function withScratch(use) {
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-e2e-"));
  await use(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Any script error or breach of the content security policy fails the test. */
export async function watched(page: Page, use) {
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
  page.setDefaultTimeout(30_000);
  await use(page);
  expect(faults).toEqual([]);
}

interface Fixtures {
  /** The data folder. */
  home: string;
  /** What a test adds to its end, such as pulling a card. The last added runs first. */
  after: (step: () => unknown) => void;
  desktop: ElectronApplication;
  /** The console, in Chromium or in Electron as the project says. */
  ui: Page;
}

const withPrograms = base.extend<Omit<Fixtures, "ui">, { electronBinary: string | undefined }>({
  launchOptions: [{ executablePath: findChromium(), args: CHROMIUM_ARGUMENTS }, { scope: "worker" }],
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  electronBinary: [({}, use) => withScratch((folder) => use(findElectron(folder))), { scope: "worker" }],
  // biome-ignore lint/correctness/noEmptyPattern: as above
  home: ({}, use) => withScratch(use),
  after: async ({ home: _ }, use) => {
    const steps = IN_LAB ? [logOff] : [];
    await use((step) => steps.unshift(step));
    for (const step of steps) await step();
  },
  desktop: async ({ electronBinary, home }, use) => {
    need(electronBinary, "an Electron binary (run `npx install-electron`, or set CARDBRIDGE_TEST_ELECTRON)");
    need(process.platform !== "linux" || process.env.DISPLAY, "a display");
    const env = { ...process.env, CARDBRIDGE_HOME: home };
    const desktop = await _electron.launch({ executablePath: electronBinary, args: [ROOT], env });
    await use(desktop);
    await desktop.close();
  },
});

export const inElectron = withPrograms.extend<Pick<Fixtures, "ui">>({
  ui: async ({ desktop }, use) => watched(await desktop.firstWindow(), use),
});

export const inChromium = withPrograms.extend<Pick<Fixtures, "ui">>({
  browser: [
    async ({ playwright, launchOptions }, use) => {
      need(launchOptions.executablePath, "Chromium on the PATH");
      const browser = await playwright.chromium.launch({ ...launchOptions, ignoreDefaultArgs: ["--hide-scrollbars"] });
      await use(browser);
      await browser.close();
    },
    { scope: "worker" },
  ],
  ui: async ({ page, home }, use) => {
    const server = await startCardbridge(["serve"], { CARDBRIDGE_HOME: home });
    await watched(page, async () => {
      await page.goto(server.url);
      await use(page);
    }).finally(server.stop);
    expect(server.errors()).toBe("");
  },
});
