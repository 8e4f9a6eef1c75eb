import { fromHex, toHex } from "../../shared/bytes";
import { tlv } from "../../shared/iso7816/tlv";
import { cardTalk, SELECT_PIV } from "../electron/trace/card-talk";
import { expectAccessible } from "./support/accessibility";
import { button, callRows, runSelfTest, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";

const SUBJECT = '<img src="x" onerror="alert(1)"> Zoë Wolfeschlegelsteinhausenbergerdorff';

/** A PIV certificate that is read in three calls. */
function certificateTrace() {
  const name = tlv(0x30, tlv(0x31, tlv(0x30, fromHex("0603550403"), tlv(0x0c, Buffer.from(SUBJECT)))));
  const signed = tlv(0x30, fromHex("020101 3000"), name, fromHex("3000"), name);
  const object = toHex(tlv(0x53, tlv(0x70, tlv(0x30, signed, tlv(0x03, new Uint8Array(400)))), fromHex("710100 FE00")));
  const talk = cardTalk();
  talk.connect(1, "Alcor Micro AU9540 Contact and Contactless Smart Card Reader (0123456789ABCDEF) 00 00");
  talk.transmit(SELECT_PIV, "6111 4F06000010000100 7907 4F05A000000308 9000");
  talk.transmit("00CB3FFF 05 5C035FC105 00", `${object.slice(0, 512)}6100`);
  talk.transmit("00C0000000", `${object.slice(512, 1024)}6160`);
  talk.transmit("00C0000060", `${object.slice(1024)}9000`);
  return { name: "logon.jsonl", mimeType: "text/plain", buffer: Buffer.from(talk.file()) };
}

test("a call is shown by its meaning, its fields and its bytes", async ({ ui }) => {
  const detail = ui.getByRole("complementary", { name: "Call detail" });
  const [command, response] = ["Command", "Response"].map((name) => detail.getByRole("region", { name, exact: true }));
  const lit = (side) => side.locator(".hex-digits .lit");
  await ui.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  async function copied(side, form) {
    await button(side, `Copy as ${form}`).click();
    await expect(button(side, `Copy as ${form}`)).toBeHidden();
    return ui.evaluate(() => navigator.clipboard.readText());
  }

  await test.step("a live PIN is in words, and masked", async () => {
    await runSelfTest(ui);
    await show(ui, "Traffic");
    await ui.getByRole("combobox", { name: "Filter" }).fill("verify");
    await callRows(ui).filter({ hasText: "VERIFY PIN → OK" }).click();
    await command.getByRole("treeitem", { name: /^Data/ }).click();
    await expect(lit(command)).toHaveText(Array(6).fill("••"));
    await command.getByRole("tree").press("Home");
    await expect(lit(command)).toHaveText(["00"]);
    expect(await copied(command, "hex")).toBe("00 20 00 80 06 ** ** ** ** ** **");
    expect(await copied(command, "text")).toContain("INS: VERIFY (20)\nP1: 00\nP2: PIN (80)");
    await expectAccessible(ui);
    await detail.getByRole("tab", { name: "APDU" }).press("ArrowRight");
    await expect(detail.getByRole("treeitem", { name: /^pbSendBuffer/ })).toBeVisible();
    await detail.getByRole("tab", { name: "APDU" }).click();
  });

  await test.step("any call of a chain shows the whole exchange, and leads to the others", async () => {
    await ui.locator('input[type="file"]').first().setInputFiles(certificateTrace());
    await ui.getByText("calls from a file").waitFor();
    await callRows(ui).filter({ hasText: "GET RESPONSE" }).first().click();
    await expect(detail.getByRole("region", { name: "Summary" })).toContainText(`CN=${SUBJECT}`);
    await expect(detail.getByText(/^GET DATA certificate 9A \(authentication\) → OK, \d+ bytes$/)).toBeVisible();
    await command.locator('.hex-digits [data-offset="8"]').click();
    await expect(command.getByRole("treeitem", { selected: true })).toContainText("5C Tag list");
    await response.getByRole("treeitem", { name: /^71 Compression/ }).click();
    await expect(lit(response)).toHaveText(["71", "01", "00"]);
    await expect(lit(response).first()).toBeInViewport();
    await expectAccessible(ui);
    await button(detail, "#3").click();
    await expect(ui.getByRole("row", { selected: true })).toContainText("256 more bytes");
    await expect(button(detail, "#3")).toHaveAttribute("aria-current", "true");
  });
});
