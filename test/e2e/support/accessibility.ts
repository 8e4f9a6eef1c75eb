import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "@playwright/test";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const COLOUR_RULES = ["color-contrast", "link-in-text-block"];

/** Runs in the page. The whole result is large, and slow to carry out of it. */
async function seriousViolations(runOnly) {
  const { violations } = await window.axe.run({ runOnly, resultTypes: ["violations"] });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`));
}

/** axe finds nothing serious on the page as it stands, in either theme. */
export async function expectAccessible(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(AXE);
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await page.waitForFunction(() => document.getAnimations().every((each) => !(each instanceof CSSTransition)));
    // The themes differ only in colour.
    const serious = await page.evaluate(seriousViolations, colorScheme === "dark" ? COLOUR_RULES : undefined);
    expect(serious, `in the ${colorScheme} theme`).toEqual([]);
  }
}
