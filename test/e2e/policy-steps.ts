import { insertCard, READERS, startClient, startDesktopProgram } from "../lab/lab";
import { addHost, button, connect, submit } from "./support/actions";

export const panel = (ui, name) => ui.getByRole("region", { name, exact: true });
export const SIGN = Buffer.from("002A9E9A0401020304", "hex");

export async function addRule(ui, action, fields) {
  await button(ui, "Add rule").click();
  await ui.getByRole("dialog").getByLabel("Action").selectOption(action);
  await submit(ui, fields, "Save");
}

/** A program on a real desktop, connected to a real card through the console's relay. */
export async function cardOnDesktop(ui, after) {
  const card = await insertCard();
  after(card.pull);
  await addHost(ui, { name: "Lab" });
  after(startClient("xfreerdp", { address: await connect(ui) }).kill);
  await button(ui, "Trust and connect").click();
  const program = await startDesktopProgram();
  after(() => program.close());
  const context = await program.establishContext();
  const handle = await program.connect(context, READERS[0]);
  const send = async (apdu) => (await program.transmit(handle, apdu)).toString("hex").toUpperCase();
  return { card, send, readers: () => program.listReaders(context) };
}

export async function testHost(ui, host) {
  await ui.getByLabel("Host to test").fill(host);
  await button(ui, "Test").click();
}
