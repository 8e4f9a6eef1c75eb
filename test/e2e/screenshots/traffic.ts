import { ReaderState } from "../../../shared/pcsc/constants";
import { ACCOUNT, APDU, insertCard, READERS, startClient, startDesktopProgram } from "../../lab/lab";
import { addHost, button, callRows, connect, show } from "../support/actions";
import { expect, inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("the pictures of Traffic, from a real desktop", async ({ ui, after }) => {
  after((await insertCard()).pull);
  await addHost(ui, { name: "Lab desktop", user: ACCOUNT.user });
  after(startClient("xfreerdp", { address: await connect(ui) }).kill);
  await button(ui, "Trust and connect").click();

  const program = await startDesktopProgram();
  after(() => program.close());
  const [context, watcher] = [await program.establishContext(), await program.establishContext()];
  await program.listReaders(context);
  const card = await program.connect(context, READERS[0]);
  for (const pin of ["00000000", undefined]) {
    for (let i = 0; i < 3; i++) await program.getStatusChange(watcher, 100, { [READERS[1]]: ReaderState.EMPTY });
    await program.beginTransaction(card);
    await program.status(card);
    for (const apdu of [APDU.select(), APDU.read(1200), APDU.verify(pin), APDU.getChallenge()]) {
      await program.transmit(card, apdu);
    }
    await program.endTransaction(card);
  }

  await show(ui, "Traffic");
  await button(ui, "Fold").click();
  await callRows(ui).filter({ hasText: "VERIFY" }).first().click();
  await expect(ui.getByRole("list", { name: "Lanes" })).toBeVisible();
  await shoot(ui, "traffic-timeline");

  await ui.keyboard.press("Escape");
  await ui.emulateMedia({ colorScheme: "dark" });
  await button(ui, "Latency").click();
  await ui.getByRole("combobox", { name: "Filter" }).fill("duration>10us -result:");
  await expect(ui.getByRole("option", { name: /^Success/ })).toBeVisible();
  await ui.keyboard.press("ArrowDown");
  await shoot(ui, "traffic-filter");
});
