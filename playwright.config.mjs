// test/lab/run npx playwright test
import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "test/e2e",
  globalSetup: "./test/e2e/support/build.ts",
  // The tests share the lab's one pcscd, xrdp and display.
  workers: 1,
  timeout: 240_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  testMatch: "*.spec.ts",
});
