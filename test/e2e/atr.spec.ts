import { insertCard, READERS } from "../lab/lab";
import { inMail, SPELLINGS } from "../shared/atr/spellings";
import { expectAccessible } from "./support/accessibility";
import { button, copied, show } from "./support/actions";
import { expect, needLab, inChromium as test } from "./support/fixtures";

const YUBIKEY = "3BFD1300008131FE158073C021C057597562694B657940";
const panel = (ui, name) => ui.getByRole("region", { name, exact: true });
const file = (text) => ({ name: "list.txt", mimeType: "text/plain", buffer: Buffer.from(text) });

test("an ATR is pasted, explored, named, and compared with a reader's", async ({ ui, after }) => {
  needLab();
  after((await insertCard()).pull);
  await show(ui, "ATR");
  const box = ui.getByLabel("Answer to reset", { exact: true });
  await box.fill("My card does not work.");
  await expect(ui.getByRole("heading", { name: "No ATR in that text" })).toBeVisible();

  await test.step("bytes and fields select each other, by pointer and by keyboard", async () => {
    await box.fill(inMail(SPELLINGS.certutil(YUBIKEY)));
    await expect(panel(ui, "Card")).toContainText("YubiKey 5 series");
    await button(panel(ui, "Byte map"), "TA1 13").click();
    await expect(panel(ui, "Fields").locator("[aria-current=true]")).toContainText("Fi 372, Di 4");
    await panel(ui, "Fields").getByRole("button", { name: /^TA3/ }).click();
    await ui.keyboard.press("ArrowDown");
    await expect(panel(ui, "Byte map").locator("[aria-current=true]")).toHaveText("TB3 15");
    expect(await copied(ui, "Copy the explanation")).toContain("43,010 bit/s at 4 MHz");
  });

  await test.step("a list is refused, loaded and forgotten, and its names stay text", async () => {
    await ui.getByLabel("List of cards").setInputFiles(file("Shopping"));
    await expect(ui.getByRole("alert")).toContainText("holds no ATR");
    await ui.getByLabel("List of cards").setInputFiles(file("3B FD .*\n\t<b>Desk</b> key\n"));
    await expect(panel(ui, "Card")).toContainText("<b>Desk</b> key");
    await expectAccessible(ui);
    await button(ui, "Forget it").click();
    await expect(panel(ui, "Card")).not.toContainText("Desk");
  });

  await test.step("a damaged ATR is explained, and compared with the card in a reader", async () => {
    await box.fill("3B 80 80 01 02");
    await expect(ui.getByRole("alert")).toContainText("TCK is 02 and should be 01");
    await button(ui, "Compare").click();
    await ui.getByLabel("Compare with: take from a reader").selectOption({ label: READERS[0] });
    await expect(panel(ui, "Comparison")).toContainText("Different in 1 field");
    await expect(ui.getByRole("rowheader", { name: /Differs/ })).toHaveText("TCK");
    await expectAccessible(ui);
  });
});
