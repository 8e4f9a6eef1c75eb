import { readFileSync } from "node:fs";
import { join } from "node:path";
import { button, link, show, submit, VAULT_PASSPHRASE } from "../support/actions";
import { inChromium, watched } from "../support/fixtures";
import { ROOT, startCardbridge } from "../support/programs";
import { shoot } from "../support/shoot";

const SCRIPT = `00 A4 04 00 09 A0 00 00 03 97 42 54 46 59 00
00 CB 3F FF 04 5C 02 7F 71 00
00 20 00 80 08 30 30 30 30 30 30 30 30
00 84 00 00 08`;

inChromium("the pictures of Readers", async ({ page, home }) => {
  const env = { CARDBRIDGE_HOME: home, CARDBRIDGE_PASSPHRASE: VAULT_PASSPHRASE };
  const server = await startCardbridge(["serve", "--pcsc", "none"], env);
  await watched(page, async (ui) => {
    const tab = (name) => ui.getByRole("tab", { name }).click();
    const open = (name) => ui.locator(".side-list").getByRole("button", { name }).click();
    await ui.goto(server.url);
    await show(ui, "Cards");
    await button(ui, "Test card for…").click();
    await submit(ui, { "User principal name": "tester@example.test" }, "Create");
    await link(ui, "Key 81").getByText("UPN", { exact: true }).waitFor();
    await show(ui, "Readers");
    await tab("Certificates");
    await link(ui, "SID: warning").waitFor();
    await shoot(ui, "reader-certificates");

    await open("Card types");
    const sample = readFileSync(join(ROOT, "test", "fixtures", "reg", "card-types.reg"), "utf8");
    const buffer = Buffer.from(sample.replace(/Société.*\]/, "Example badge]"));
    const chooser = ui.waitForEvent("filechooser");
    await button(ui, "Import…").click();
    await (await chooser).setFiles({ name: "card-types.reg", mimeType: "text/plain", buffer });
    await link(ui, "Short mask").waitFor();
    await shoot(ui, "reader-import");
    await button(ui, "Import 3 types").click();

    await open("Virtual Smart Card");
    await tab("APDU console");
    await ui.getByLabel("Command or script").fill(SCRIPT);
    await button(ui, "Send").click();
    await button(ui, "Send anyway").click();
    await ui.getByText("Stopped at line 3").waitFor();
    await shoot(ui, "reader-console");
    await tab("Status");
    await ui.getByText("Reader plugged in").waitFor();
    await shoot(ui, "reader-status");
  }).finally(server.stop);
});
