import { ReaderState } from "../../shared/pcsc/constants";
import { ACCOUNT, APDU, HOST_ADDRESS, insertCard, READERS, startClient, startDesktopProgram } from "../lab/lab";
import {
  addHost,
  beginFirstCard,
  button,
  callRows,
  checkHost,
  connect,
  inviteWorkstation,
  link,
  logOn,
  runSelfTest,
  show,
  submit,
} from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";
import { shoot } from "./support/shoot";

test("the manual's pictures, from real traffic", async ({ ui, after }) => {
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
  await shoot(ui, "connections");

  await show(ui, "Traffic");
  await callRows(ui).filter({ hasText: "VERIFY" }).first().click();
  await ui.getByRole("treeitem", { name: /^Data/ }).click();
  await shoot(ui, "traffic");

  await program.endTransaction(card);
  await runSelfTest(ui);
  await shoot(ui, "overview");
});

test("the pictures of the checks, from real peers", async ({ ui, after }) => {
  after((await insertCard()).pull);
  await checkHost(ui, HOST_ADDRESS, ACCOUNT.user);
  await logOn(ui);
  await button(ui, "Trust and connect").click();
  const program = await startDesktopProgram();
  after(() => program.close());
  await program.establishContext();
  await link(ui, "First call: passed").waitFor();
  await shoot(ui, "host-check");

  const { address, user, password } = await inviteWorkstation(ui, "3390");
  after(startClient("xfreerdp", { address, user, password, smartcard: true }).kill);
  await button(ui, "Run the check").click();
  await ui.getByText(/\d+ skipped/).waitFor();
  await button(ui, "Faults only").click();
  await ui.emulateMedia({ colorScheme: "dark" });
  await shoot(ui, "workstation-check");
});

test("the picture of virtual cards", async ({ ui }) => {
  await beginFirstCard(ui, "New card");
  await ui.getByLabel("Type").selectOption("piv");
  await submit(ui, { Name: "Helpdesk PIV", PIN: "246810", "PIN again": "246810" }, "Create");
  await button(ui, "Remove from reader").click();
  await button(ui, "Test card for…").click();
  await submit(ui, { "User principal name": "tester@example.test" }, "Create");
  await button(ui, "Save the test CA").waitFor();
  await shoot(ui, "cards");
});
