import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ACCOUNT, HOST_ADDRESS, insertCard, READERS, startClient, startDesktopProgram } from "../lab/lab";
import { startNlaHost } from "../lab/nla-host";
import { endChild } from "../lab/wait";
import {
  button,
  callRows,
  checkHost,
  copied,
  inviteWorkstation,
  link,
  logOn,
  show,
  statusBar,
} from "./support/actions";
import { expect, inChromium, inElectron, needLab } from "./support/fixtures";

inChromium("a host passes its check once a program on it makes the first call", async ({ ui, after }) => {
  needLab();
  await checkHost(ui, HOST_ADDRESS, ACCOUNT.user);
  await expect(ui.getByRole("dialog")).toContainText("Logging on takes over any desktop");
  await logOn(ui);
  await expect(link(ui, "Certificate: under way")).toBeVisible();
  await button(ui, "Trust and connect").click();
  await expect(link(ui, "First call: under way")).toBeVisible();
  await show(ui, "Overview");
  await expect(link(ui, "Host")).toContainText(`Check of ${HOST_ADDRESS}`);
  await show(ui, "Connections");

  const program = await startDesktopProgram();
  after(() => program.close());
  await program.establishContext();
  await expect(ui.getByRole("listitem", { name: /: passed$/ })).toHaveCount(7);
  expect(await copied(ui, "Copy the result")).toMatch(/^passed +First call +The host called EstablishContext\.$/m);
  await expect(statusBar(ui)).not.toContainText("Check a host");

  await button(ui, "Show calls").click();
  await expect(callRows(ui).first()).toContainText("EstablishContext");
  await expect(ui.getByLabel("Connection", { exact: true }).locator(":checked")).toContainText("no desktop");
});

inChromium("a check leads from a demand for NLA to the password, and names a wrong one", async ({ ui, after }) => {
  needLab();
  const host = await startNlaHost();
  after(host.stop);
  await checkHost(ui, host.address);
  await expect(link(ui, "Security offered: failed")).toBeVisible();

  await button(ui, "Log on…").click();
  await expect(ui.getByRole("checkbox")).toBeDisabled();
  await expect(ui.getByRole("dialog")).toContainText("this console is in a browser");
  await logOn(ui, { user: ACCOUNT.user, password: "not the one" });
  await button(ui, "Trust and connect").click();
  await expect(link(ui, "Logon: failed")).toBeVisible();
  await expect(ui.getByRole("alert")).toContainText("The host refused the user name or password.");

  await button(ui, "Try again…").click();
  await logOn(ui);
  await expect(link(ui, "Logon: passed")).toBeVisible();
});

inChromium("xfreerdp opens the saved file, and its readers, card and conformance are shown", async ({ ui, after }) => {
  needLab();
  const { address, user, password, fingerprint } = await inviteWorkstation(ui);
  const download = ui.waitForEvent("download");
  await button(ui, "Save .rdp file").click();
  const file = `${await (await download).path()}.rdp`;
  await (await download).saveAs(file);
  expect(readFileSync(file, "utf8")).not.toContain(password);

  await startClient("xfreerdp", { address, user }).exited;
  await expect(ui.getByRole("region", { name: "Refused connections" })).toContainText("password is wrong");

  const options = [`/cert:deny,fingerprint:sha256:${fingerprint}`, "/client-hostname:front-desk"];
  const client = spawn("xfreerdp", [file, `/p:${password}`, ...options], { stdio: "ignore" });
  after(() => endChild(client));
  const workstation = ui.getByRole("region", { name: "Workstation", exact: true });
  await expect(workstation).toContainText(/front-desk.*Client build\d+DialectWindows 8SecurityNLA/);
  const reader = workstation.getByRole("row", { name: READERS[0] });
  await expect(reader).toContainText("No card");
  after((await insertCard()).pull);
  await expect(reader).toContainText("Card present3B 80 80 01 01");
  await expect(statusBar(ui)).toContainText("Check a workstation: 2 readers, 1 card");

  await button(ui, "Run the check").click();
  const conformance = ui.getByRole("region", { name: "Client conformance" });
  await expect(conformance.getByRole("status")).toContainText(/\d+ pass, \d+ wrong, \d+ unanswered, \d+ skipped/);
  await expect(conformance.getByRole("row", { name: "Pass Transmit", exact: true })).toBeVisible();
  const report = await copied(ui, "Copy the results");
  expect(report).toMatch(/^pass +EstablishContext$/m);
  expect(report).not.toContain(password);

  await button(ui, "Stop").click();
  await expect(ui.getByRole("region", { name: "Workstation, as last seen" })).toBeVisible();
  await expect(ui.getByText(password)).toBeHidden();
});

inElectron("the window saves the workstation's file", async ({ desktop, ui, home }) => {
  const { address } = await inviteWorkstation(ui);
  const file = join(home, "saved.rdp");
  // In place of the system's save dialog.
  await desktop.evaluate(({ session }, path) => {
    globalThis.saved = new Promise((resolve) =>
      session.defaultSession.once("will-download", (_event, item) => {
        item.setSavePath(path);
        item.once("done", (_done, state) => resolve(state));
      }),
    );
  }, file);
  await button(ui, "Save .rdp file").click();
  expect(await desktop.evaluate(() => globalThis.saved)).toBe("completed");
  expect(readFileSync(file, "utf8")).toContain(`full address:s:${address}\r\n`);
});
