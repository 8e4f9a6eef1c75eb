import { join } from "node:path";
import { button, show, submit, VAULT_PASSPHRASE } from "./support/actions";
import { startCardbridge } from "./support/programs";

export const [ADMIN, PASSWORD, PIN] = ["helpdesk", "an admin's password", "first-Pin-1"];
export const PASSWORD_FIELD = `Password of ${ADMIN}`;

/** Starts `cardbridge agent` with a data folder of its own, and chooses it in the Cards view. */
export async function addAgent(ui, home, after) {
  const agent = await startCardbridge(["agent", "--listen", "127.0.0.1:0", "--user", ADMIN], {
    CARDBRIDGE_HOME: join(home, "target"),
    CARDBRIDGE_PASSWORD: PASSWORD,
    CARDBRIDGE_PASSPHRASE: VAULT_PASSPHRASE,
  });
  after(agent.stop);
  await addMachine(ui, agent.url);
}

export async function addMachine(ui, address) {
  await show(ui, "Cards");
  await button(ui, "Add machine").click();
  await submit(ui, { Address: address, "Admin account": ADMIN }, "Add");
  await ui.getByRole("region", { name: address }).waitFor();
}

export async function createThere(ui, name, password = PASSWORD) {
  await button(ui, "New card").click();
  await submit(ui, { Name: name, PIN, "PIN again": PIN, [PASSWORD_FIELD]: password }, "Create");
}
