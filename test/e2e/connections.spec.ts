import { readFileSync } from "node:fs";
import { join } from "node:path";
import { lendToFarHost } from "./far-host";
import { expectAccessible } from "./support/accessibility";
import { button, link, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";

const rdp = (name, text) => ({ name, mimeType: "application/x-rdp", buffer: Buffer.from(`\ufeff${text}`, "utf16le") });

test(".rdp files are chosen or dropped, and each one's fate is told", async ({ ui, home }) => {
  await show(ui, "Connections");
  const chooser = ui.waitForEvent("filechooser");
  await button(ui, "Import .rdp files…").click();
  await (await chooser).setFiles([
    rdp(
      "<b>Desk.rdp",
      "full address:s:desk.test\r\nredirectsmartcards:i:0\r\naudiomode:i:2\r\npassword 51:b:01D08C9DDF\r\n",
    ),
    rdp("Again.rdp", "full address:s:DESK.test:3389\r\n"),
    rdp("Empty.rdp", ""),
  ]);
  await expect(ui.getByRole("dialog", { name: "1 host added" })).toBeVisible();
  await expect(link(ui, "<b>Desk.rdp")).toContainText(
    /Added desk.test:3389.*smart cards off.*password is not imported/,
  );
  await expect(link(ui, "Again.rdp")).toContainText("Already saved as <b>Desk");
  await expect(link(ui, "Empty.rdp")).toContainText('no "full address"');
  await ui.getByText("1 setting ignored").click();
  await expect(ui.getByText("audiomode")).toBeVisible();
  await expectAccessible(ui);
  await button(ui, "Done").click();
  expect(readFileSync(join(home, "hosts.json"), "utf8")).not.toContain("01D08C9DDF");

  const drop = async (name, text) => {
    const dataTransfer = await ui.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [name, text],
    );
    await ui.dispatchEvent("main", "dragover", { dataTransfer });
    await expect(ui.getByText("Drop to open")).toBeVisible();
    await ui.dispatchEvent("main", "drop", { dataTransfer });
  };
  await show(ui, "Overview");
  await drop("Lab.RDP", "full address:s:lab.test\n");
  await button(ui, "Done").click();
  await expect(ui.getByRole("heading", { name: "Lab", exact: true })).toBeVisible();
  await drop("notes.txt", "not a trace");
  await expect(ui.getByRole("alert")).toContainText("notes.txt cannot be opened");
  await drop("types.reg", "REGEDIT4\n");
  await expect(ui.getByRole("main", { name: "Readers" })).toBeVisible();
});

test("a wait is cancelled, a stuck transaction ended and a handle dropped", async ({ ui, home, after }) => {
  const host = await lendToFarHost({ ui, home, after }, "Far");
  const row = (name) => ui.getByRole("row", { name });
  const choose = async (from, item) => {
    await from.getByRole("button", { name: /^Actions/ }).press("ArrowDown");
    await ui.getByRole("menuitem", { name: item }).press("Enter");
  };
  const BEGIN = "say(SCardBeginTransaction(card))";
  const STATUS = "input()\nsay(SCardTransmit(card, protocol, [0, 0x84, 0, 0, 8])[0])";
  const holder = host.run(`input()\n${BEGIN}\n${STATUS}\n${STATUS}`);
  const waiter = host.run(`input()\n${BEGIN}\ninput()\n${BEGIN}`);
  await expect(row(/Open/)).toHaveCount(2);
  holder.resume();
  await expect(row(/In a transaction/)).toBeVisible();
  const held = await row(/In a transaction/)
    .getByRole("cell")
    .nth(1)
    .innerText();

  await test.step("a long transaction is stuck only while another waits", async () => {
    await ui.clock.setFixedTime(Date.now() + 120_000);
    await expect(row(/In a transaction, 2 min/)).toBeVisible();
    waiter.resume();
    await expect(row(/Stuck for 2 min/)).toBeVisible();
    await choose(row(/Waiting for its turn/), "Cancel the wait");
    // SCARD_E_CANCELLED
    await expect.poll(waiter.said).toEqual(["80100002"]);
    await expect(row(/Stuck/)).toBeHidden();
  });

  await test.step("ending it resets the card", async () => {
    waiter.resume();
    await button(ui, "End the transaction…").click();
    await expectAccessible(ui);
    await button(ui.getByRole("dialog"), "End the transaction").click();
    await expect.poll(waiter.said).toHaveLength(2);
    holder.resume();
    // SCARD_W_RESET_CARD
    await expect.poll(holder.said).toEqual(["00000000", "80100068"]);
  });

  await choose(row(new RegExp(`0x\\w+ ${held}`)), "Drop the handle…");
  await button(ui.getByRole("dialog"), "Drop the handle").click();
  await expect(ui.getByRole("cell", { name: held, exact: true })).toBeHidden();
  holder.resume();
  // SCARD_E_INVALID_HANDLE
  await expect.poll(() => holder.said()[2]).toBe("80100003");
});
