import { APDU } from "../lab/lab";
import { cardOnDesktop, panel } from "./policy-steps";
import { expectAccessible } from "./support/accessibility";
import { button, callRows, link, show } from "./support/actions";
import { expect, needLab, inChromium as test } from "./support/fixtures";

test("Overview checks this computer, leaves a card in use alone, and shows findings as they arise", async ({
  ui,
  after,
}) => {
  needLab();
  const check = panel(ui, "This computer");
  await expect(check).toContainText("There is no card in");
  await expect(link(ui, "Policy: Not reached")).toBeVisible();
  await expect(panel(ui, "Findings")).toBeHidden();

  await show(ui, "Connections");
  const { card, send } = await cardOnDesktop(ui, after);
  await show(ui, "Overview");
  await expect(link(ui, "Applet: In use")).toBeVisible();
  await button(ui, "Check again").click();
  await send(APDU.verify("00000000"));
  await expect(link(ui, "wrong-pin")).toContainText("2 tries");
  expect(await card.apdus()).toHaveLength(1);
  await button(ui, "Details").click();
  await expect(check).toContainText("some cards forget their PIN");
  await button(ui, "Details").click();
  await expectAccessible(ui);

  await button(ui, "Show 1 call").click();
  await expect(callRows(ui)).toHaveText([/VERIFY/]);
});
