// test/lab/run npx playwright test
import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "test/e2e",
  globalSetup: "./test/e2e/support/build.ts",
  // The tests share the lab's one pcscd, xrdp and display.
  workers: 1,
  // A hung test must not use up the time of a CI run. A desk may be much busier.
  timeout: process.env.CI ? 120_000 : 240_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  testMatch: "*.spec.ts",
});
