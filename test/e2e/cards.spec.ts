import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { opensslIn } from "../support/openssl";
import { beginFirstCard, button, link, show, submit, VAULT_PASSPHRASE } from "./support/actions";
import { expect, inChromium, inElectron, needLab, watched } from "./support/fixtures";
import { ROOT, startCardbridge } from "./support/programs";

const [PIN, NEW_PIN, PUK] = ["first-Pin-1", "second-Pin-2", "the-Puk-345"];
const READER = "Cardbridge Virtual Smart Card 0";
const NAME = "<b>Desk</b> card";

const panel = (ui, name) => ui.getByRole("region", { name, exact: true });
const closed = (ui) => ui.getByRole("dialog").waitFor({ state: "hidden" });

function cardCommand(home, ...args) {
  const env = { ...process.env, CARDBRIDGE_HOME: home, CARDBRIDGE_PASSPHRASE: VAULT_PASSPHRASE };
  return promisify(execFile)(process.execPath, [join(ROOT, "dist", "cardbridge.cjs"), "card", ...args], { env });
}

inChromium("a card is created, certified, used by OpenSC, blocked, unblocked and destroyed", async ({ ui, home }) => {
  needLab();
  const test = inChromium;
  const ca = opensslIn(home);
  const heard = [];
  ui.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => heard.push(payload)));
  await ui.reload();

  await test.step("a refused PIN is named, and the card is then created", async () => {
    await beginFirstCard(ui, "New card");
    await submit(ui, { Name: NAME, PIN: "123", "PIN again": "123", PUK, "PUK again": PUK }, "Create");
    await expect(ui.getByRole("alert")).toContainText("The PIN is too short");
    await submit(ui, { PIN, "PIN again": PIN }, "Create");
    await closed(ui);
    await expect(panel(ui, NAME)).toContainText("Software: in the vault, not in hardware");
  });

  await test.step("its request is certified by OpenSSL, and the certificate is imported", async () => {
    await button(ui, "New key…").click();
    await submit(ui, { Subject: "CN=Desk", "User principal name": "desk@example.test", PIN }, "Make the key");
    const download = ui.waitForEvent("download");
    await button(ui, "Save the request").click();
    await (await download).saveAs(ca.path("desk.csr"));
    await button(ui, "Close").click();
    ca.issue("desk");
    await button(ui, "Import…").click();
    await submit(ui, { "Or paste it": ca.read("ca.crt").toString(), PIN }, "Import");
    await expect(ui.getByRole("alert")).toContainText("matches no key");
    await ui.getByLabel("File", { exact: true }).setInputFiles(ca.path("desk.crt"));
    await submit(ui, { "Or paste it": "" }, "Import");
    await expect(link(ui, "Key 81")).toContainText(/CN=Desk.*CN=Issuer.*desk@example.test.*Smart Card Logon/);
  });

  await test.step("OpenSC signs with it through vpcd and pcscd", async () => {
    await button(ui, "Plug in").click();
    await expect(panel(ui, "Local programs")).toContainText("Plugged in");
    ca.write("text", "signed");
    const sign = `--sign -m SHA256-RSA-PKCS --pin ${PIN} -i text -o signature`.split(" ");
    const tool = (args) => promisify(execFile)("pkcs11-tool", args, { cwd: home });
    await expect(() => tool(["--list-objects"])).toPass();
    await tool(sign);
    ca.openssl("x509 -in desk.crt -noout -pubkey -out desk.pub");
    expect(ca.openssl("dgst -sha256 -verify desk.pub -signature signature text")).toContain("Verified OK");
    await button(ui, "Unplug").click();
  });

  await test.step("wrong PINs block it, and the PUK unblocks it", async () => {
    await button(ui, "Change…").click();
    for (const verdict of ["2 tries are left", "1 try is left", "now blocked"]) {
      await submit(ui, { "Current PIN": "not-the-Pin", "New PIN": NEW_PIN, "New PIN again": NEW_PIN }, "Change");
      await expect(ui.getByRole("dialog").getByRole("alert")).toContainText(verdict);
      await expect(ui.getByLabel("Current PIN")).toHaveValue("");
    }
    await button(ui, "Cancel").click();
    await show(ui, "Overview");
    await expect(link(ui, "Card")).toContainText("Unusable");
    await button(ui, "Virtual cards").click();
    await button(ui, "Unblock…").click();
    await submit(ui, { PUK, "New PIN": NEW_PIN, "New PIN again": NEW_PIN }, "Unblock");
    await closed(ui);
    await expect(panel(ui, "PIN")).toContainText("PIN3 tries left");
  });

  await test.step("Readers shows its faults and its removal", async () => {
    await ui.getByRole("checkbox", { name: "Mute card" }).click();
    await show(ui, "Readers");
    await ui.getByRole("button", { name: READER }).click();
    await expect(panel(ui, READER)).toContainText("Card does not answer");
    await button(ui, NAME).click();
    await button(ui, "Clear all").click();
    await button(ui, "Remove from reader").click();
    await show(ui, "Readers");
    await expect(panel(ui, READER)).toContainText("No card");
  });

  await test.step("it is destroyed only once that is confirmed", async () => {
    await show(ui, "Cards");
    await button(ui, "Destroy").click();
    await button(ui, "Cancel").click();
    expect((await cardCommand(home, "list")).stdout).toContain(NAME);
    await button(ui, "Destroy").click();
    await button(ui.getByRole("dialog"), "Destroy").click();
    await expect(ui.getByText("No virtual cards")).toBeVisible();
  });

  expect(heard.join()).toContain("desk@example.test");
  for (const secret of [PIN, NEW_PIN, PUK, VAULT_PASSPHRASE]) expect(heard.join()).not.toContain(secret);
});

inChromium("a locked vault opens with its passphrase, and shows what the command line made", async ({ page, home }) => {
  await cardCommand(home, "test-logon", "--upn", "ann@example.test");
  const server = await startCardbridge(["serve", "--pcsc", "none"], { CARDBRIDGE_HOME: home });
  await watched(page, async (ui) => {
    await ui.goto(server.url);
    await button(ui, "Open Cards").click();
    await ui.getByLabel("Passphrase").fill("not it");
    await button(ui, "Unlock").click();
    await expect(ui.getByRole("alert")).toContainText(/passphrase/);
    await ui.getByLabel("Passphrase").fill(VAULT_PASSPHRASE);
    await button(ui, "Unlock").click();
    await expect(link(ui, "Key 81")).toContainText("ann@example.test");
    await cardCommand(home, "destroy", "Test logon: ann@example.test");
    await expect(ui.getByText("No virtual cards")).toBeVisible();
  }).finally(server.stop);
});

inElectron("a PIV test logon card saves its CA, and takes a PKCS#12 file", async ({ ui, desktop, home }) => {
  needLab();
  const ca = opensslIn(home);
  await beginFirstCard(ui, "Test card for…");
  await ui.getByLabel("Type").selectOption("piv");
  await button(ui, "Create").click();
  await expect(link(ui, "Slot 9A: Authentication")).toContainText("Smart Card Logon, Client Authentication");

  // In place of the system's save dialog.
  await desktop.evaluate(({ session }, path) => {
    globalThis.saved = new Promise((resolve) =>
      session.defaultSession.once("will-download", (_event, item) => {
        item.setSavePath(path);
        item.once("done", resolve);
      }),
    );
  }, ca.path("test-ca.crt"));
  await button(ui, "Save the test CA").click();
  await desktop.evaluate(() => globalThis.saved.then(() => {}));
  expect(ca.openssl("x509 -in test-ca.crt -noout -subject")).toContain("Cardbridge Test CA");

  ca.identity("mail", "P-256");
  ca.openssl("pkcs12 -export -legacy -in mail.crt -inkey mail.key -out mail.pfx -passout pass:secret");
  await button(ui, "Import…").click();
  await ui.getByLabel("File", { exact: true }).setInputFiles(ca.path("mail.pfx"));
  await submit(ui, { "File's password": "secret", PIN: "12345678" }, "Import");
  await expect(link(ui, "Slot 9C: Signature")).toContainText(/ECC P-256Imported.*CN=mail/);

  await button(ui, "Test logon card").click();
  await expect(link(ui, "Key 81")).toContainText("Smart Card Logon, Client Authentication");
});
