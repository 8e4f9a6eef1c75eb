import { join } from "node:path";
import { ReaderState } from "../../shared/pcsc/constants";
import { ACCOUNT, APDU, insertCard, READERS, startClient, startDesktopProgram } from "../lab/lab";
import { addHost, button, callRows, connect, runSelfTest, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";
import { ROOT } from "./support/programs";

test("the manual's pictures, from real traffic", async ({ ui, after }) => {
  async function shoot(name) {
    await ui.mouse.move(0, 0);
    await ui.screenshot({ path: join(ROOT, "docs", "images", `${name}.png`), animations: "disabled" });
  }

  const first = await insertCard();
  after(first.pull);
  await addHost(ui, { name: "Lab desktop", user: ACCOUNT.user });
  after(startClient("xfreerdp", { address: await connect(ui) }).kill);
  await button(ui, "Trust and connect").click();

  const program = await startDesktopProgram();
  after(() => program.close());
  const context = await program.establishContext();
  await program.listReaders(context);
  await program.getStatusChange(context, 0, { [READERS[0]]: ReaderState.UNAWARE });
  let card = await program.connect(context, READERS[0]);
  await program.status(card);
  await program.beginTransaction(card);
  for (const apdu of [APDU.select(), APDU.read(256), APDU.read(1200)]) await program.transmit(card, apdu);
  await program.endTransaction(card);
  await first.pull();
  await program.getStatusChange(context, 1000, { [READERS[0]]: ReaderState.PRESENT });
  await program.transmit(card, APDU.getChallenge());
  await program.disconnect(card);

  after((await insertCard()).pull);
  await program.getStatusChange(context, 1000, { [READERS[0]]: ReaderState.EMPTY });
  card = await program.connect(context, READERS[0]);
  await program.beginTransaction(card);
  for (const apdu of [APDU.select(), APDU.verify("00000000"), APDU.verify(), APDU.getChallenge(), APDU.read(640)]) {
    await program.transmit(card, apdu);
  }
  const watcher = await program.establishContext();
  void program.getStatusChange(watcher, 0xffffffff, { [READERS[1]]: ReaderState.EMPTY });

  await expect(ui.getByText("Waiting for a change")).toBeVisible();
  await shoot("connections");

  await show(ui, "Traffic");
  await callRows(ui).filter({ hasText: "VERIFY" }).first().click();
  await ui.getByRole("treeitem", { name: /^pbSendBuffer/ }).click();
  await shoot("traffic");

  await show(ui, "Readers");
  await ui.emulateMedia({ colorScheme: "dark" });
  await shoot("readers");

  await ui.emulateMedia({ colorScheme: "light" });
  await program.endTransaction(card);
  await runSelfTest(ui);
  await shoot("overview");
});
