// Makes docs/images: test/lab/run npx playwright test -c test/e2e/screenshots.config.mjs
import config from "../../playwright.config.mjs";

export default {
  ...config,
  testDir: ".",
  testMatch: ["screenshots.ts", "screenshots/*.ts"],
  globalSetup: "./support/build.ts",
  use: { viewport: { width: 1440, height: 860 }, deviceScaleFactor: 1.5 },
};
