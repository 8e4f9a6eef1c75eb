import AxeBuilder from "@axe-core/playwright";
import { expect } from "@playwright/test";

const COLOUR_RULES = ["color-contrast", "link-in-text-block"];

/** axe finds nothing serious on the page as it stands, in either theme. */
export async function expectAccessible(page) {
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await page.waitForFunction(() => document.getAnimations().every((each) => !(each instanceof CSSTransition)));
    // Electron cannot open the blank page that axe otherwise works in.
    const axe = new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ["violations"] });
    // The themes differ only in colour.
    const { violations } = await (colorScheme === "dark" ? axe.withRules(COLOUR_RULES) : axe).analyze();
    const serious = violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`));
    expect(serious, `in the ${colorScheme} theme`).toEqual([]);
  }
}
