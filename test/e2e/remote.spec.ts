import { once } from "node:events";
import { createServer } from "node:net";
import { ADMIN, addAgent, addMachine, createThere, PASSWORD, PASSWORD_FIELD } from "./remote-steps";
import { expectAccessible } from "./support/accessibility";
import { button, statusBar, submit, VAULT_PASSPHRASE } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";

const NAME = "<b>Desk</b> card";

test("cards are managed on another machine, and on this one from afar", async ({ ui, home, after }) => {
  const listed = ui.getByRole("row").filter({ hasText: NAME });

  await test.step("a refused logon leads back to the password, and the card is then created", async () => {
    await addAgent(ui, home, after);
    await createThere(ui, NAME, "wrong");
    await expect(ui.getByRole("alert")).toContainText("refused the user name or password");
    await expect(ui.getByLabel(PASSWORD_FIELD)).toBeFocused();
    await expect(ui.getByLabel(PASSWORD_FIELD)).toHaveValue("");
    await submit(ui, { [PASSWORD_FIELD]: PASSWORD }, "Create");
    await expect(ui.getByRole("status")).toContainText("through ITpmVirtualSmartCardManager3");
    await expect(listed).toContainText("ROOT\\SMARTCARDREADER\\0000");
    await expectAccessible(ui);
  });

  await test.step("it is destroyed", async () => {
    await button(listed, "Destroy…").click();
    await submit(ui, { [PASSWORD_FIELD]: PASSWORD }, "Destroy");
    await expect(ui.getByText("0000 was destroyed")).toBeVisible();
    await expect(listed).toHaveCount(0);
  });

  await test.step("a request to a machine that stays silent is cancelled", async () => {
    const silent = createServer((socket) => socket.resume().on("error", () => {}));
    await once(silent.listen(0, "127.0.0.1"), "listening");
    after(() => silent.close());
    await addMachine(ui, `127.0.0.1:${silent.address().port}`);
    await createThere(ui, NAME);
    await expect(ui.getByRole("list", { name: "Progress" })).toContainText("Asking 127.0.0.1");
    await button(ui, "Cancel").click();
    await expect(ui.getByRole("status")).toContainText("cancelled, and nothing is left");
  });

  await test.step("the switch sets up the vault, and a card made through it is listed", async () => {
    const picker = ui.getByRole("combobox", { name: "Machine" });
    await picker.selectOption("This computer");
    await ui.getByRole("tab", { name: "Remote management" }).click();
    await ui.getByRole("switch").click();
    await submit(ui, { Passphrase: VAULT_PASSPHRASE, "Passphrase again": VAULT_PASSPHRASE }, "Continue");
    await submit(ui, { Port: "0", "Admin account": ADMIN, Password: PASSWORD }, "Switch on");
    await expect(statusBar(ui)).toContainText("Remote management: Listening on 127.0.0.1:");
    await addMachine(ui, /127\.0\.0\.1:\d+/.exec(await statusBar(ui).innerText())[0]);
    await createThere(ui, NAME);
    await listed.waitFor();
    await picker.selectOption("This computer");
    await expect(listed).toContainText(`${ADMIN} created the card`);
    await expectAccessible(ui);
    await ui.getByRole("switch").click();
    await expect(statusBar(ui)).not.toContainText("Remote management");
    await ui.getByRole("tab", { name: "Virtual cards" }).click();
    await expect(ui.getByRole("list", { name: "Virtual cards" })).toContainText(NAME);
  });
});
