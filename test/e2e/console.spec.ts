// Each scenario runs twice: in Chromium over the WebSocket, and in a real Electron window over IPC.
import { APDU, CARD_PIN, hostFingerprint, insertCard, READERS, startClient, startDesktopProgram } from "../lab/lab";
import { addHost, button, callRows, connect, link, runSelfTest, show } from "./support/actions";
import { expect, inChromium, inElectron, needLab } from "./support/fixtures";

for (const [shell, test] of Object.entries({ Chromium: inChromium, Electron: inElectron })) {
  test.describe(`in ${shell}`, () => {
    test("a card reaches a real desktop, its calls are shown, and the switches take it away", async ({ ui, after }) => {
      needLab();
      const card = await insertCard();
      after(card.pull);

      await addHost(ui, { name: "Lab" });
      const client = startClient("xfreerdp", { address: await connect(ui) });
      after(client.kill);

      await test.step("the host's certificate is shown for approval", async () => {
        const question = ui.getByRole("dialog", { name: "Trust this host?" });
        await expect(question).toContainText(hostFingerprint().toUpperCase().match(/../g).join(":"));
        await button(question, "Trust and connect").click();
      });

      const program = await startDesktopProgram();
      after(() => program.close());
      const context = await program.establishContext();
      const handle = await program.connect(context, READERS[0]);

      await test.step("Connections, Readers and Overview show who holds the card", async () => {
        await expect(ui.getByRole("region", { name: "Contexts and handles" })).toContainText(READERS[0]);
        await show(ui, "Readers");
        const reader = ui.getByRole("region", { name: READERS[0] });
        await expect(reader).toContainText("3B 80 80 01 01");
        await expect(reader.getByRole("row", { name: /127\.0\.0\.1:3389/ })).toContainText("Shared, T=");
        await show(ui, "Overview");
        await expect(link(ui, "Channel")).toContainText("1 context, 1 handle");
        await expect(ui.getByText("Programs on the host can use your card.")).toBeVisible();
      });

      await test.step("calls arrive live, and the list follows them", async () => {
        await show(ui, "Traffic");
        await expect(callRows(ui).filter({ hasText: "EstablishContext" })).toBeVisible();
        for (let i = 0; i < 150; i++) await program.transmit(handle, APDU.getChallenge());
        await program.transmit(handle, APDU.verify());
        await expect(callRows(ui).filter({ hasText: "VERIFY" })).toBeInViewport();
        expect(await callRows(ui).count()).toBeLessThan(100);
      });

      await test.step("the PIN is shown as masked", async () => {
        await callRows(ui).filter({ hasText: "VERIFY" }).click();
        const detail = ui.getByRole("complementary");
        await expect(detail).toContainText(`${CARD_PIN.length} masked`);
        await detail.getByRole("treeitem", { name: /^Data/ }).click();
        await expect(detail.locator(".hex-digits .lit.masked")).toHaveText(Array(CARD_PIN.length).fill("••"));
        const shown = (await detail.innerText()).replace(/\s/g, "");
        expect(shown).not.toContain(CARD_PIN);
        expect(shown).not.toContain(Buffer.from(CARD_PIN).toString("hex"));
      });

      await test.step("a list that is being read stays still", async () => {
        await ui.getByRole("grid").press("Home");
        await expect(ui.getByRole("row", { selected: true })).toContainText("EstablishContext");
        await program.transmit(handle, APDU.select());
        await expect(ui.getByText("154 calls")).toBeVisible();
        await expect(ui.getByRole("row", { selected: true })).toBeInViewport();
      });

      await test.step("the master switch unplugs every reader, and plugs them in again", async () => {
        await show(ui, "Overview");
        const master = ui.getByRole("switch", { name: "Redirection" });
        await master.click();
        await expect(master).not.toBeChecked();
        expect(await program.listReaders(context)).toEqual([]);
        await master.click();
        await expect(master).toBeChecked();
        expect(await program.listReaders(context)).toEqual(READERS);
      });

      await test.step("a reader's switch unplugs that one alone", async () => {
        await show(ui, "Readers");
        const toggle = ui.getByRole("switch", { name: `Redirect ${READERS[0]}` });
        await toggle.click();
        await expect(toggle).not.toBeChecked();
        expect(await program.listReaders(context)).toEqual([READERS[1]]);
        await toggle.click();
        await expect(toggle).toBeChecked();
        const again = await program.connect(context, READERS[0]);
        expect(await program.transmit(again, APDU.read(2))).toEqual(Buffer.from("00019000", "hex"));
      });

      await test.step("Disconnect ends the client and frees the card", async () => {
        await show(ui, "Connections");
        await button(ui, "Disconnect").click();
        await client.exited;
        await show(ui, "Readers");
        await expect(ui.getByRole("table")).toBeHidden();
      });
    });

    test("the self-test's calls are labelled as such, and can be filtered and read by keyboard", async ({ ui }) => {
      await runSelfTest(ui);
      await expect(ui.getByRole("listitem", { name: /: failed$/ })).toHaveCount(0);

      await ui.keyboard.press("4");
      await expect(callRows(ui).last().getByText("Self-test").filter({ visible: true })).toBeVisible();
      await ui.keyboard.press("/");
      await ui.keyboard.type("establishCONTEXT");
      await expect(callRows(ui).filter({ hasNotText: "EstablishContext" })).toHaveCount(0);
      await ui.keyboard.press("Enter");
      await ui.keyboard.press("Home");

      // [MS-RDPESC] 2.2.2.1: dwScope follows the two 8-byte headers of type serialisation.
      const detail = ui.getByRole("complementary");
      const scope = detail.getByRole("treeitem", { name: /^dwScope/ });
      await detail.locator('.hex-digits [data-offset="17"]').click();
      await expect(scope).toHaveAttribute("aria-selected", "true");
      await expect(detail.locator(".hex-digits .lit")).toHaveCount(4);
      await detail.getByRole("tab", { name: "Return" }).press("Enter");
      await expect(detail.getByRole("treeitem", { name: /^ReturnCode/ })).toContainText("SCARD_S_SUCCESS");

      await ui.keyboard.press("Escape");
      await expect(detail).toBeHidden();
      await button(ui, "Errors only").click();
      await expect(ui.getByText("No call matches the filter.")).toBeVisible();
      await button(ui, "Clear").click();
      await expect(ui.getByText("No calls yet")).toBeVisible();
    });

    test("a host is checked, saved, edited and removed, and its name stays text", async ({ ui }) => {
      const name = '<img src="x" onerror="alert(1)"> & Co';
      await addHost(ui, { address: " localhost ", name });
      await ui.reload();
      await expect(ui.getByRole("heading", { name })).toBeVisible();
      await expect(ui.getByRole("region", { name: "Settings" })).toContainText("localhost:3389");

      await button(ui, "Edit").click();
      await ui.getByLabel("Local port").fill("eighty");
      await button(ui, "Save").click();
      await expect(ui.getByRole("alert")).toContainText("The local port is not a number from 1024 to 65535.");
      await ui.getByLabel("Local port").fill("24001");
      await ui.keyboard.press("Enter");
      await expect(ui.getByRole("region", { name: "Settings" })).toContainText("24001");

      await button(ui, "Remove").click();
      await button(ui.getByRole("dialog"), "Remove").click();
      await expect(ui.getByText("No hosts yet")).toBeVisible();
    });

    test("the page runs no script but its own", async ({ ui }) => {
      await button(ui, "Run self-test").waitFor();
      ui.removeAllListeners("console");
      const broken = await ui.evaluate(
        () =>
          new Promise((resolve) => {
            addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective));
            document.head.append(Object.assign(document.createElement("script"), { text: "window.injected = true" }));
          }),
      );
      expect(broken).toBe("script-src-elem");
      expect(await ui.evaluate("window.injected")).toBeUndefined();
    });
  });
}
