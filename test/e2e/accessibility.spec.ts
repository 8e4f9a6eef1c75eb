import { startClient } from "../lab/lab";
import { lendToFarHost } from "./far-host";
import { expectAccessible } from "./support/accessibility";
import { beginFirstCard, button, checkHost, inviteWorkstation, runSelfTest, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";

test.use({ viewport: { width: 1024, height: 700 } });

const LONG_NAME = '<img src="x"> Accounts payable, second floor, the terminal server by the window & its stand-in';

/** Nothing serious for axe, and nothing that pushes the page sideways. */
async function expectSound(ui) {
  await expectAccessible(ui);
  const wide = await ui.evaluate(() =>
    [...document.querySelectorAll("html, main, .page, dialog")].filter((box) => box.scrollWidth > box.clientWidth),
  );
  expect(wide).toEqual([]);
}

async function expectSoundDialog(ui, opener) {
  await button(ui, opener).click();
  await ui.getByRole("dialog").waitFor();
  await expectSound(ui);
  await ui.keyboard.press("Escape");
  await expect(button(ui, opener)).toBeFocused();
}

test("the shell works by keyboard, and the empty views are sound", async ({ ui }) => {
  await button(ui, "Run self-test").waitFor();
  await expectSound(ui);
  expect(await ui.getByRole("navigation").evaluate((bar) => bar.scrollHeight <= bar.clientHeight)).toBe(true);

  await ui.keyboard.press("Tab");
  await expect(button(ui, "Skip to Overview")).toBeInViewport();
  await ui.keyboard.press("Enter");
  await ui.keyboard.press("Tab");
  await expect(ui.getByRole("main").locator(":focus")).toBeVisible();
  await ui.keyboard.press("3");
  await expect(ui.getByRole("main", { name: "Connections" })).toBeFocused();
  await expectSound(ui);

  await ui.keyboard.press("?");
  await expect(ui.getByRole("dialog", { name: "Keyboard shortcuts" })).toContainText("Connections3");
  await expectSound(ui);
  await ui.keyboard.press("Escape");
  await expectSoundDialog(ui, "Add host");
  await ui.getByRole("button", { name: /^Check a host/ }).click();
  await expectSound(ui);
  await ui.getByRole("button", { name: /^Check a host/ }).press("ArrowDown");
  await button(ui, "Listen").waitFor();
  await expectSound(ui);
  await show(ui, "Cards");
  await expectSound(ui);
});

test("Connections, Overview and the checks are sound with real traffic", async ({ ui, home, after }) => {
  const host = await lendToFarHost({ ui, home, after }, LONG_NAME);
  host.run("SCardBeginTransaction(card)");
  await ui
    .getByRole("row", { name: /In a transaction/ })
    .getByRole("button")
    .click();
  await expectSound(ui);
  await ui.keyboard.press("Escape");
  await runSelfTest(ui);
  await expectSound(ui);

  const { address, user } = await inviteWorkstation(ui);
  await startClient("xfreerdp", { address, user }).exited;
  await ui.getByRole("region", { name: "Refused connections" }).waitFor();
  await expectSound(ui);
  await checkHost(ui, address, user);
  await expectSound(ui);
  await ui.getByLabel("Password", { exact: true }).fill("not the one");
  await button(ui, "Log on").click();
  await button(ui, "Trust and connect").waitFor();
  await expectSound(ui);
  await button(ui, "Trust and connect").click();
  await ui.getByRole("listitem", { name: /: failed$/ }).waitFor();
  await expectSound(ui);
});

test("a virtual card and its dialogs are sound", async ({ ui }) => {
  await beginFirstCard(ui, "New card");
  const dialog = ui.getByRole("dialog");
  await dialog.getByLabel("Name", { exact: true }).fill(LONG_NAME.slice(0, 60));
  await expectSound(ui);
  for (const label of ["PIN", "PIN again", "PUK", "PUK again"]) {
    await dialog.getByLabel(label, { exact: true }).fill("a-long-Secret-1");
  }
  await button(dialog, "Create").click();
  await button(ui, "New key…").waitFor();
  await dialog.waitFor({ state: "hidden" });
  await expectSound(ui);
  for (const opener of ["New key…", "Import…", "Change…"]) await expectSoundDialog(ui, opener);
});
