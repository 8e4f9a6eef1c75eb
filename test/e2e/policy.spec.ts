import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { APDU, CARD_ATR, HOST_ADDRESS, READERS } from "../lab/lab";
import { deployPolicy } from "../support/machine-policy";
import { addRule, cardOnDesktop, panel, SIGN, testHost } from "./policy-steps";
import { expectAccessible } from "./support/accessibility";
import { button, callRows, show, submit } from "./support/actions";
import { expect, needLab, inChromium as test, watched } from "./support/fixtures";
import { startCardbridge } from "./support/programs";

test("a host's key use is asked about, and rules take its card away", async ({ ui, after }) => {
  needLab();
  const { card, send, readers } = await cardOnDesktop(ui, after);
  await show(ui, "Policy");
  await ui.getByRole("switch", { name: "Ask before key use" }).click();
  await expect(ui.getByRole("switch", { name: "Ask before key use" })).toBeChecked();

  await test.step("the question comes on any view, and Esc denies", async () => {
    await show(ui, "Readers");
    const question = ui.getByRole("dialog", { name: "Allow this use of your card?" });
    const allowed = send(SIGN);
    await expect(question).toContainText("wants to sign with a private key");
    await expect(button(question, "Allow once")).toBeEnabled();
    await expectAccessible(ui);
    await button(question, "Allow once").click();
    await allowed;
    await expect(question).toBeHidden();
    const denied = send(SIGN);
    await expect(button(question, "Deny")).toBeFocused();
    await ui.keyboard.press("Escape");
    expect(await denied).toBe("6985");
    expect((await card.apdus()).filter((apdu) => apdu.startsWith("002A"))).toHaveLength(1);
    await send(APDU.verify("00000000"));
  });

  await test.step("rules are checked, ordered and tested", async () => {
    await show(ui, "Policy");
    await addRule(ui, "allow", { Name: "Everything" });
    await expect(ui.getByRole("dialog")).toBeHidden();
    await addRule(ui, "deny", { Name: "<b>Lab</b> card", Hosts: "127.0.*", Cards: CARD_ATR });
    await expect(ui.getByRole("dialog").getByRole("alert")).toContainText("is not a host pattern");
    await expectAccessible(ui);
    await submit(ui, { Hosts: "127.0.0.0/8" }, "Save");
    await expect(ui.getByRole("dialog")).toBeHidden();
    await testHost(ui, HOST_ADDRESS);
    const verdict = ui.getByRole("listitem", { name: READERS[0] });
    await expect(verdict).toContainText(/Allowed.*rule "Everything"/);
    await button(ui, "Move <b>Lab</b> card up").click();
    await expect(verdict).toContainText(/Denied.*rule "<b>Lab<\/b> card"/);
    expect(await readers()).toEqual([READERS[1]]);
    for (const words of ["PIN: wrong, 2 tries left", "allowed once", "the user denied it", "is hidden from the host"]) {
      await expect(panel(ui, "Audit log")).toContainText(words);
    }
  });

  await test.step("the machine's rules come locked", async () => {
    after(deployPolicy({ readOnly: true, rules: [{ name: "No guests", action: "deny", hosts: ["10.9.0.0/16"] }] }));
    await expect(panel(ui, "Machine rules")).toContainText(/No guests.*Locked/);
    await expect(ui.getByRole("switch", { name: "Refuse changes to cards" })).toBeHidden();
    await expectAccessible(ui);
    await show(ui, "Traffic");
    await expect(callRows(ui).filter({ hasText: "<b>Lab</b> card" }).first()).toBeVisible();
  });
});

test("a damaged policy says why, and is set aside for one that denies", async ({ page, home, after }) => {
  writeFileSync(join(home, "policy.json"), "{ half");
  const server = await startCardbridge(["serve", "--pcsc", "none"], { CARDBRIDGE_HOME: home });
  after(server.stop);
  await watched(page, async () => {
    await page.goto(server.url);
    await show(page, "Policy");
    await expect(page.getByRole("alert").filter({ hasText: "Start anew…" })).toContainText("It is not JSON");
    await button(page, "Start anew…").click();
    await button(page, "Start anew").click();
    await expect(page.getByLabel("When no rule matches")).toHaveValue("deny");
  });
  expect(server.errors()).toContain("every card is denied");
});
