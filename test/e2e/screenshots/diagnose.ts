import { join } from "node:path";
import { button, show } from "../support/actions";
import { expect, inChromium as test } from "../support/fixtures";
import { ROOT } from "../support/programs";
import { shoot } from "../support/shoot";

test("Diagnose's pictures", async ({ ui }) => {
  async function choose(name, log) {
    const chooser = ui.waitForEvent("filechooser");
    await button(ui, name).click();
    await (await chooser).setFiles(join(ROOT, "test", "fixtures", "logs", log));
  }
  await show(ui, "Diagnose");
  await choose("Open…", "freerdp-removed.log");
  await choose("Compare with a good one…", "freerdp-healthy.log");
  await expect(ui.getByRole("region", { name: "Comparison" })).toBeVisible();
  await ui.getByRole("region", { name: "Verdict" }).scrollIntoViewIfNeeded();
  await shoot(ui, "diagnose");
  await button(ui, "Report…").click();
  await expect(ui.getByText("Still in it")).toBeVisible();
  await shoot(ui, "diagnose-report");
});
