import { expect, type Page } from "@playwright/test";
import { ACCOUNT, HOST_ADDRESS } from "../../lab/lab";

export const button = (ui, name) => ui.getByRole("button", { name, exact: true });
export const show = (ui: Page, view) => button(ui.getByRole("navigation"), view).click();
export const link = (ui: Page, name) => ui.getByRole("listitem", { name, exact: true });
export const statusBar = (ui: Page) => ui.getByRole("contentinfo");
export const callRows = (ui: Page) => ui.getByRole("rowgroup").getByRole("row");

export async function addHost(
  ui: Page,
  { address = HOST_ADDRESS, name = "", user = "", client = "manual", way = "Serve the cards", logon = "" } = {},
) {
  await show(ui, "Connections");
  await button(ui, "Add host").click();
  await ui.getByLabel("Address", { exact: true }).fill(address);
  await ui.getByLabel("Name", { exact: true }).fill(name);
  await ui.getByLabel("User name").fill(user);
  await ui.getByRole("radio", { name: way }).check();
  if (!way.startsWith("Lend")) await ui.getByLabel("RDP client").selectOption(client);
  if (logon) await ui.getByLabel("Logon", { exact: true }).selectOption(logon);
  await button(ui, "Save").click();
  await ui.getByRole("dialog").waitFor({ state: "hidden" });
}

/** Starts the relay of the host on screen, and resolves to the address to paste. */
export async function connect(ui: Page) {
  await button(ui, "Connect").click();
  return ui.getByLabel("Relay address").innerText();
}

export async function runSelfTest(ui: Page) {
  await show(ui, "Overview");
  await button(ui, "Run self-test").click();
  await expect(ui.getByText(/^\d+ passed/)).not.toContainText("failed");
}

/** Answers the logon dialog. */
export async function logOn(ui: Page, { user = "", password = ACCOUNT.password } = {}) {
  const dialog = ui.getByRole("dialog", { name: /^Log on to/ });
  if (user) await dialog.getByLabel("User name").fill(user);
  await dialog.getByLabel("Password", { exact: true }).fill(password);
  await button(dialog, "Log on").click();
  await dialog.waitFor({ state: "hidden" });
}

export async function checkHost(ui: Page, address, user = "") {
  await show(ui, "Overview");
  await ui.getByRole("button", { name: /^Check a host/ }).click();
  await ui.getByLabel("Address").fill(address);
  await ui.getByLabel("User name").fill(user);
  await button(ui, "Check").click();
}

/** Starts a workstation check on loopback, and resolves to what it shows. */
export async function inviteWorkstation(ui: Page, port = "") {
  await show(ui, "Overview");
  await ui.getByRole("button", { name: /^Check a workstation/ }).click();
  await ui.getByLabel("Port").fill(port);
  await button(ui, "Listen").click();
  const shown = (name) => ui.getByRole("status", { name, exact: true }).innerText();
  return {
    address: await shown("Address"),
    user: await shown("User name"),
    password: await shown("Password"),
    fingerprint: (await ui.locator(".fingerprint").textContent()).toLowerCase(),
  };
}

/** Fills a dialog's fields by their labels, and presses its button. */
export async function submit(ui: Page, fields, action) {
  const dialog = ui.getByRole("dialog");
  for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label, { exact: true }).fill(value);
  await button(dialog, action).click();
}

export const VAULT_PASSPHRASE = "correct horse";

/** Opens one of the dialogs that make the first card, by way of the new vault's passphrase. */
export async function beginFirstCard(ui: Page, name) {
  await show(ui, "Cards");
  await button(ui, name).click();
  await submit(ui, { Passphrase: VAULT_PASSPHRASE, "Passphrase again": VAULT_PASSPHRASE }, "Continue");
}

/** What a copy button puts on Chromium's clipboard. */
export async function copied(ui: Page, name) {
  await ui.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await button(ui, name).click();
  await button(ui, "Copied").waitFor();
  return ui.evaluate(() => navigator.clipboard.readText());
}
