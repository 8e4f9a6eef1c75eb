import { APDU, CARD_ATR, HOST_ADDRESS } from "../../lab/lab";
import { deployPolicy } from "../../support/machine-policy";
import { addRule, cardOnDesktop, panel, SIGN, testHost } from "../policy-steps";
import { button, show } from "../support/actions";
import { expect, inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("policy", async ({ ui, after }) => {
  const rules = [{ name: "No guest network", action: "deny", hosts: ["10.66.0.0/16"] }];
  after(deployPolicy({ askBeforeKeyUse: true, rules }));
  const { send, readers } = await cardOnDesktop(ui, after);
  await show(ui, "Policy");
  await panel(ui, "Machine rules").waitFor();
  await addRule(ui, "allow", { Name: "Staff card at work", Hosts: "*.example.com\n127.0.0.0/8", Cards: CARD_ATR });
  await ui.getByRole("dialog").waitFor({ state: "hidden" });
  await addRule(ui, "deny", { Name: "Contactless readers", Readers: "*PICC*\n*Contactless*" });
  await ui.getByRole("dialog").waitFor({ state: "hidden" });
  await send(APDU.verify("00000000"));
  await send(APDU.verify());
  const signing = send(SIGN);
  await expect(button(ui, "Allow once")).toBeEnabled();
  await shoot(ui, "key-use");
  await button(ui, "Deny").click();
  await signing;
  await readers();
  await testHost(ui, HOST_ADDRESS);
  await expect(panel(ui, "What would happen")).toContainText("Allowed");
  await shoot(ui, "policy");
});
