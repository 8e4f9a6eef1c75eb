import { button, show } from "../support/actions";
import { expect, inChromium as test } from "../support/fixtures";
import { shoot } from "../support/shoot";

test("the ATR inspector's picture", async ({ ui }) => {
  await show(ui, "ATR");
  await ui
    .getByLabel("Answer to reset", { exact: true })
    .fill("Card ATR: 3b:fd:13:00:00:81:31:fe:15:80:73:c0:21:c0:57:59:75:62:69:4b:65:79:40");
  // So that the picture shows nothing of an installed list, which is under the GPL.
  const buffer = Buffer.from("3B FD 13 .*\n\tHelpdesk's spare key\n");
  await ui.getByLabel("List of cards").setInputFiles({ name: "list.txt", mimeType: "text/plain", buffer });
  await expect(ui.getByText("Helpdesk's spare key")).toBeVisible();
  await button(ui, "TA1 13").click();
  await shoot(ui, "atr");
});
