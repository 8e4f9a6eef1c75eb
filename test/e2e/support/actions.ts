import type { Page } from "@playwright/test";
import { HOST_ADDRESS } from "../../lab/lab";

export const button = (ui, name) => ui.getByRole("button", { name, exact: true });
export const show = (ui: Page, view) => button(ui.getByRole("navigation"), view).click();
export const link = (ui: Page, name) => ui.getByRole("listitem", { name, exact: true });
export const callRows = (ui: Page) => ui.getByRole("rowgroup").getByRole("row");

export async function addHost(ui: Page, { address = HOST_ADDRESS, name = "", user = "", client = "manual" } = {}) {
  await show(ui, "Connections");
  await button(ui, "Add host").click();
  await ui.getByLabel("Address", { exact: true }).fill(address);
  await ui.getByLabel("Name", { exact: true }).fill(name);
  await ui.getByLabel("User name").fill(user);
  await ui.getByLabel("RDP client").selectOption(client);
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
  await ui.getByText(/^\d+ passed/).waitFor();
}
