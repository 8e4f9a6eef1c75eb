import { readFileSync } from "node:fs";
import { expectAccessible } from "./support/accessibility";
import { button, callRows, runSelfTest, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";

const filterBox = (ui) => ui.getByRole("combobox", { name: "Filter" });
const selectedRow = (ui) => ui.getByRole("row", { selected: true });
const open = (ui, name, text) =>
  ui
    .getByRole("main")
    .locator("input[type=file]")
    .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });

async function saved(ui, item) {
  await button(ui, "Save").click();
  const download = ui.waitForEvent("download");
  await ui.getByRole("menuitem", { name: item }).click();
  return readFileSync(await (await download).path());
}

test("calls are filtered, timed, copied, paused, saved and opened again", async ({ ui }) => {
  await runSelfTest(ui);
  await show(ui, "Traffic");

  await test.step("the filter is completed by keyboard from the trace, and a bad term is pointed at", async () => {
    await ui.keyboard.press("/");
    await ui.keyboard.type("rea");
    await ui.keyboard.press("Tab");
    await expect(ui.getByRole("option", { name: /^Cardbridge Self-test Reader/ })).toBeVisible();
    await expectAccessible(ui);
    await ui.keyboard.press("ArrowDown");
    await ui.keyboard.press("Enter");
    await expect(filterBox(ui)).toHaveValue('reader:"Cardbridge Self-test Reader" ');
    await ui.keyboard.type("hex:00200080 duration>5x");
    await expect(ui.getByText("duration>5x is left out. A duration is a number")).toBeVisible();
    await expect(callRows(ui)).toHaveText([/VERIFY/]);
  });

  await test.step("a call and the list are copied", async () => {
    const clipboard = () => ui.evaluate(() => navigator.clipboard.readText());
    await ui.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await ui.keyboard.press("Enter");
    await ui.keyboard.press("Home");
    await expect(selectedRow(ui)).toBeVisible();
    await ui.keyboard.press("Control+c");
    await expect.poll(clipboard).toMatch(/^\d+\t.*\tTransmit\t.*VERIFY.*$/);
    await ui.keyboard.press("Shift+C");
    await expect.poll(clipboard).toMatch(/^#\t.*\n.*VERIFY.*$/);
    await ui.keyboard.press("Escape");
    expect((await saved(ui, /CSV/)).toString().trim().split("\n")).toHaveLength(2);
  });

  await test.step("the timeline selects, zooms and tells its lanes in words", async () => {
    await filterBox(ui).fill("");
    const lane = ui.getByRole("listitem", { name: /[1-9] waits, 1 transaction/ });
    await expect(lane).toBeVisible();
    await filterBox(ui).fill("call:GetAttrib");
    await expect(ui.getByRole("list", { name: "Lanes" }).getByRole("listitem")).toHaveCount(1);
    await filterBox(ui).blur();
    await ui.getByRole("application").click({ position: { x: 2, y: 10 } });
    await expect(selectedRow(ui)).toContainText("GetAttrib");
    const at = Number(await selectedRow(ui).locator(".id").innerText());
    await filterBox(ui).fill("");
    await expect(lane).toBeVisible();
    await ui.getByRole("application").press("ArrowRight");
    await expect(selectedRow(ui).locator(".id")).toHaveText(`${at + 1}`);
    await ui.keyboard.press("+");
    await expect(button(ui, "Zoom out")).toBeEnabled();
    await ui.keyboard.press("Home");
    await expect(button(ui, "Zoom out")).toBeDisabled();
  });

  await test.step("latency leads to the slowest call", async () => {
    await ui.keyboard.press("l");
    await ui.getByTitle("Show the slowest Transmit").click();
    await expect(selectedRow(ui)).toContainText("Transmit");
    await expectAccessible(ui);
    await ui.keyboard.press("Escape");
  });

  const trace = (await saved(ui, /whole trace/)).toString();
  const lines = trace.split("\n").filter(Boolean);
  const calls = lines.filter((line) => JSON.parse(line).type === "call").length;

  await test.step("a pause holds the list", async () => {
    await button(ui, "Pause").click();
    await runSelfTest(ui);
    await show(ui, "Traffic");
    await expect(ui.getByText(/^Paused, [1-9]\d+ new calls since/)).toBeVisible();
    await expect(ui.getByRole("grid")).toHaveAttribute("aria-rowcount", `${calls + 1}`);
    await button(ui, "Resume").click();
    await expect(ui.getByRole("grid")).not.toHaveAttribute("aria-rowcount", `${calls + 1}`);
  });

  await test.step("a file opens apart from the live calls, with its repeats folded", async () => {
    await open(ui, "letter.txt", "Dear helpdesk,");
    await expect(ui.getByText(/letter.txt cannot be opened. This is not a trace/)).toBeVisible();
    const first = lines
      .filter((line) => JSON.parse(line).id === 1 && JSON.parse(line).type !== "connection")
      .join("\n");
    await open(ui, "<b>ticket.jsonl", `${trace}${first}\n${first}\n${first}\n{"type":`);
    await expect(ui.getByText(`${calls + 3} calls from a file, not live: <b>ticket.jsonl`)).toBeVisible();
    await button(ui, "1 line skipped").click();
    await expect(ui.getByText(/is cut short/)).toBeVisible();
    await button(ui, "Fold").click();
    await callRows(ui).filter({ hasText: /×[34]/ }).click();
    await expect(ui.getByRole("complementary")).toContainText("EstablishContext");
    await expectAccessible(ui);
    await button(ui, "Close file").click();
    await expect(button(ui, "Pause")).toBeVisible();
    await expect(button(ui, "Live")).toBeHidden();
  });
});
