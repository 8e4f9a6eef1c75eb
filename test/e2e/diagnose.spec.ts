import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expectAccessible } from "./support/accessibility";
import { button, callRows, show } from "./support/actions";
import { expect, inChromium as test } from "./support/fixtures";
import { ROOT } from "./support/programs";

const log = (name) => join(ROOT, "test", "fixtures", "logs", `${name}.log`);

async function choose(ui, name, file) {
  const chooser = ui.waitForEvent("filechooser");
  await button(ui, name).click();
  await (await chooser).setFiles(file);
}

async function saved(ui, name) {
  const download = ui.waitForEvent("download");
  await button(ui, name).click();
  return readFileSync(await (await download).path(), "utf8");
}

test("a log is pasted, diagnosed, compared, redacted and reported", async ({ ui }) => {
  const verdict = ui.getByRole("region", { name: "Verdict" });
  await show(ui, "Diagnose");
  await expect(ui.getByText("Drop or paste a log")).toBeVisible();
  await expectAccessible(ui);

  await test.step("a capture asks for its keys, and a key log goes with it", async () => {
    const file = (name, buffer) => ({ name, mimeType: "text/plain", buffer });
    const capture = (name) => file(name, Buffer.from("d4c3b2a10200040000000000", "hex"));
    const keys = file("keys.log", Buffer.from(`CLIENT_RANDOM ${"1a".repeat(32)} ${"2b".repeat(48)}\n`));
    await choose(ui, "Open…", keys);
    await expect(ui.getByText("This is a TLS key log")).toBeVisible();
    await choose(ui, "Open…", [keys, capture("a.pcap")]);
    await expect(ui.getByText("a.pcap cannot be opened")).toBeVisible();
    await expect(button(ui, "Choose the key log…")).toBeVisible();
  });

  await test.step("a paste gives the verdict, and a finding leads to its calls", async () => {
    await ui.evaluate(
      (text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
      },
      `Hello, my card does not work:\n${readFileSync(log("freerdp-no-service"), "utf8")}`,
    );
    await expect(verdict).toContainText("A problem was found");
    await expect(verdict).toContainText(/lines? skipped/);
    await ui.getByRole("listitem", { name: "no-service" }).getByRole("button").click();
    await expect(callRows(ui).first()).toContainText("EstablishContext");
    await show(ui, "Diagnose");
  });

  await test.step("it is compared with a good one", async () => {
    await choose(ui, "Compare with a good one…", log("freerdp-healthy"));
    await expect(ui.getByRole("region", { name: "Comparison" })).toContainText("gets another answer");
    await expectAccessible(ui);
    expect(await saved(ui, "Save a redacted copy")).toContain("Hello, my card does not work");
    await expect(verdict.getByRole("heading")).toBeInViewport();
  });

  await button(ui, "Report…").click();
  const preview = ui.getByRole("region", { name: "Preview" });
  await expect(preview).toContainText("Removed");
  await expect(preview).not.toContainText("Pasted text");
  await expectAccessible(ui);
  await ui.getByRole("checkbox", { name: "Names" }).check();
  await expect(preview).toContainText("Pasted text");
  const report = await saved(ui, "Save the report");
  await ui.keyboard.press("Escape");

  await test.step("the report opens again, and a browser shows it in its style and saves its trace", async () => {
    await choose(ui, "Open…", { name: "report.html", mimeType: "text/html", buffer: Buffer.from(report) });
    await expect(verdict).toContainText("report.html");
    await expect(ui.getByRole("listitem", { name: "no-service" })).toBeVisible();
    await ui.goto("about:blank");
    await ui.setContent(report);
    await expect(ui.locator("header")).toHaveCSS("border-left-width", "4px");
    const download = ui.waitForEvent("download");
    await ui.getByRole("link", { name: "Save the trace" }).click();
    expect(readFileSync(await (await download).path(), "utf8")).toContain('"format":"cardbridge-trace"');
  });
});
