import { readFileSync } from "node:fs";
import { join } from "node:path";
import { insertCard, READERS } from "../lab/lab";
import { expectAccessible } from "./support/accessibility";
import { button, link, show, submit, VAULT_PASSPHRASE } from "./support/actions";
import { expect, needLab, inChromium as test, watched } from "./support/fixtures";
import { ROOT, startCardbridge } from "./support/programs";

const READER = "Cardbridge Virtual Smart Card 0";
const MARKUP = 'Société <b>"ID"</b> [v2]';
const PIN = "31 32 33 34 35 36 37 38";

test("a reader's card is judged, named from a .reg file, and sent commands", async ({ page, home }) => {
  const env = { CARDBRIDGE_HOME: home, CARDBRIDGE_PASSPHRASE: VAULT_PASSPHRASE };
  const server = await startCardbridge(["serve", "--pcsc", "none"], env);
  await watched(page, async (ui) => {
    const dialog = ui.getByRole("dialog");
    const panel = (name) => ui.getByRole("region", { name, exact: true });
    const tab = (name) => ui.getByRole("tab", { name }).click();
    const open = (name) => ui.locator(".side-list").getByRole("button", { name }).click();
    async function importFile(files) {
      const chooser = ui.waitForEvent("filechooser");
      await button(ui, "Import…").click();
      await (await chooser).setFiles(files);
    }
    await ui.goto(server.url);
    await show(ui, "Readers");
    await expect(ui.getByRole("heading", { name: "System readers off" })).toBeVisible();
    await button(ui, "Use a virtual card").click();
    await button(ui, "Test logon card").click();
    await link(ui, "Key 81").getByText("UPN", { exact: true }).waitFor();
    await show(ui, "Readers");

    await test.step("certificates and attributes are read", async () => {
      await tab("Certificates");
      await expect(link(ui, "SID: warning")).toContainText("altSecurityIdentities");
      await expect(panel("Card")).toContainText("3 tries left");
      await expectAccessible(ui);
      await tab("Attributes");
      await expect(ui.getByRole("row", { name: /^Protocols/ })).toContainText("T=0, T=1");
      await expectAccessible(ui);
    });

    await test.step("a .reg file is previewed, corrected, imported and exported", async () => {
      await open("Card types");
      await importFile({ name: "notes.reg", mimeType: "text/plain", buffer: Buffer.from("hello") });
      await expect(dialog).toContainText("This is not a .reg file");
      await button(dialog, "Close").click();
      await importFile(join(ROOT, "test", "fixtures", "reg", "card-types.reg"));
      await expect(link(dialog, MARKUP)).toContainText("in bytes 15, 16, 17");
      await link(dialog, "Short mask").getByRole("checkbox", { name: "Correct it" }).uncheck();
      await expectAccessible(ui);
      await button(dialog, "Import 3 types").click();
      await dialog.waitFor({ state: "hidden" });
      await expect(link(ui, MARKUP)).toContainText("46 59 00 00 00");
      await button(ui, "Edit Short mask").click();
      await expectAccessible(ui);
      await button(dialog, "Cancel").click();
      await expectAccessible(ui);
      await button(link(ui, "Short mask"), "Correct it").click();
      await expect(link(ui, "Short mask")).toContainText("FF FF FF FF FF");

      const download = ui.waitForEvent("download");
      await button(ui, "Export").click();
      const exported = readFileSync(await (await download).path(), "utf16le");
      expect(exported).toContain('"80000001"="C:\\\\Windows\\\\SysWOW64\\\\example.dll"');
    });

    await test.step("an alias and a group are added, and one of two types is picked", async () => {
      await open("Aliases and groups");
      await button(ui, "New alias").click();
      await submit(ui, { Name: "<i>Desk</i>" }, "Save");
      await button(ui, "New group").click();
      await dialog.getByRole("checkbox", { name: "<i>Desk</i>" }).check();
      await expectAccessible(ui);
      await submit(ui, { Name: "Front" }, "Save");
      await open(READER);
      await tab("Status");
      await ui.getByRole("radio", { name: MARKUP }).click();
      await expect(panel("State")).toContainText(`Card type${MARKUP}`);
      await expect(panel("State")).toContainText("Aliases<i>Desk</i>GroupsFront");
      await expect(panel("History")).toContainText("Card reset");
      await expectAccessible(ui);
    });

    await test.step("the console asks before a PIN, and recalls it masked", async () => {
      await tab("APDU console");
      await button(ui, "Select GIDS").click();
      await expect(ui.getByRole("log")).toContainText("90 00");
      const input = ui.getByLabel("Command or script");
      await input.fill(`00 20 00 80 08 ${PIN}`);
      await input.press("Enter");
      await expect(dialog).toContainText("a wrong one uses up a try");
      await expectAccessible(ui);
      await button(dialog, "Send anyway").click();
      await expect(ui.getByText("hosts and programs are kept waiting")).toBeVisible();
      await expect(ui.getByRole("log")).toContainText("00 20 00 80 08 •• ••");
      await input.press("ArrowUp");
      await expect(input).toHaveValue(`00 20 00 80 08${" **".repeat(8)}`);
      await input.press("ArrowUp");
      await expect(input).toHaveValue(/^00 A4 04/);
      expect(await ui.content()).not.toContain(PIN);
      await expectAccessible(ui);
      await button(ui, "Release").click();
      await expect(ui.getByRole("log")).toContainText("Reset the card and let go of it");
      await button(ui, "Show calls").click();
      await expect(ui.getByRole("row", { name: /VERIFY/ })).toBeVisible();
    });
  }).finally(server.stop);
  expect(server.errors()).toBe("");
});

test("a reader of pcscd's gives its attributes, its history and its card's answers", async ({ ui, after }) => {
  needLab();
  const tab = (name) => ui.getByRole("tab", { name }).click();
  await show(ui, "Readers");
  const reader = ui.getByRole("region", { name: READERS[0] });
  await tab("Attributes");
  await expect(reader.getByRole("row", { name: /ICC_PRESENCE/ })).toContainText("Absent");
  const card = await insertCard();
  after(card.pull);
  await expect(reader.getByRole("row", { name: /ICC_PRESENCE/ })).toContainText("Present");
  await tab("APDU console");
  await button(ui, "Get a challenge").click();
  await expect(ui.getByRole("log")).toContainText(/([0-9A-F]{2} ){8}90 00/);
  await reader.getByLabel("Command or script").fill("reset");
  await button(ui, "Send").click();
  await expect(ui.getByRole("log")).toContainText("Its ATR is 3B 80 80 01 01");
  await tab("Status");
  await expect(reader.getByRole("region", { name: "History" })).toContainText(
    /Card resetby APDU console.*Card inserted/,
  );
});
