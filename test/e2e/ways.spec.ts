// Each way of connecting, with the client that the console itself starts.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { ACCOUNT, insertCard, READERS, startDesktopProgram } from "../lab/lab";
import { startNlaHost } from "../lab/nla-host";
import { addHost, button, callRows, link, logOn, show, statusBar } from "./support/actions";
import { expect, needLab, inChromium as test } from "./support/fixtures";

test.beforeEach(needLab);

function commandLine(pid) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
  } catch {
    // It has ended since the listing.
    return "";
  }
}

const commandLines = () => readdirSync("/proc").filter(Number).map(commandLine).join("\n");

test("a host that demands NLA leads to the password, and xfreerdp then reaches it", async ({ ui, after }) => {
  const host = await startNlaHost();
  after(host.stop);
  const received = [];
  ui.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => received.push(payload)));
  await ui.reload();
  await addHost(ui, { address: host.address, client: "xfreerdp" });
  await button(ui, "Connect").click();

  await button(ui, "Log on…").click();
  await logOn(ui, { user: ACCOUNT.user, password: "not the one" });
  await button(ui, "Trust and connect").click();
  await expect(ui.getByRole("alert")).toContainText("The host refused the user name or password.");
  // The relay has stopped, so that no client can have that password tried again.
  await expect(button(ui, "Connect")).toBeVisible();

  await button(ui, "Try again…").click();
  await logOn(ui);
  await expect(link(ui, "Desktop: done")).toBeVisible();
  expect(commandLines()).toContain("/from-stdin:force");
  expect(commandLines()).not.toContain(ACCOUNT.password);
  expect(received.join()).toContain(host.address);
  expect(received.join()).not.toContain(ACCOUNT.password);
  await button(ui, "Disconnect").click();
});

test("rdesktop's own redirection is observed, and the switches are said not to apply", async ({ ui, after }) => {
  await addHost(ui, { name: "Lab", way: "Observe", client: "rdesktop", logon: "password", user: ACCOUNT.user });
  await button(ui, "Connect").click();
  await logOn(ui);
  await button(ui, "Trust and connect").click();
  const program = await startDesktopProgram();
  after(() => program.close());
  await expect(statusBar(ui)).toContainText("Observing: Lab");

  await show(ui, "Overview");
  await ui.getByRole("switch", { name: "Redirection" }).click();
  await expect(ui.getByText("that does not stop an observed client")).toBeVisible();
  expect(await program.listReaders(await program.establishContext())).toEqual(READERS);

  await show(ui, "Traffic");
  await expect(callRows(ui).filter({ hasText: "ListReaders" }).first()).toBeVisible();
  await expect(ui.getByLabel("Connection", { exact: true })).toContainText("observed");
});

test("cards are lent with no desktop, after a warning", async ({ ui, after }) => {
  after((await insertCard()).pull);
  await addHost(ui, { name: "Lab", way: "Lend with no desktop", user: ACCOUNT.user });
  await button(ui, "Connect").click();
  await expect(ui.getByRole("dialog")).toContainText("Logging on takes over any desktop");
  await logOn(ui);
  await button(ui, "Trust and connect").click();
  const program = await startDesktopProgram();
  after(() => program.close());
  await program.connect(await program.establishContext(), READERS[0]);

  await expect(statusBar(ui)).toContainText("Lending the cards: Lab");
  await show(ui, "Overview");
  await expect(link(ui, "Channel")).toContainText("1 context, 1 handle");
  await show(ui, "Readers");
  await expect(ui.getByRole("row", { name: /127\.0\.0\.1:3389/ })).toBeVisible();
});

test("xfreerdp goes straight to the host, and gets only the readers that are switched on", async ({ ui, after }) => {
  await show(ui, "Readers");
  await ui.getByRole("switch", { name: `Redirect ${READERS[0]}` }).click();
  await addHost(ui, { name: "Lab", way: "Direct", client: "xfreerdp", logon: "password", user: ACCOUNT.user });
  await button(ui, "Connect").click();
  await logOn(ui);
  await button(ui, "Trust and connect").click();
  const program = await startDesktopProgram();
  after(() => program.close());
  expect(await program.listReaders(await program.establishContext())).toEqual([READERS[1]]);
  await expect(statusBar(ui)).toContainText("Connected: Lab");
  expect(commandLines()).toContain("xfreerdp /v:127.0.0.1:3389 /cert:deny,fingerprint:sha256:");

  const folder = dirname(await ui.getByText(/pcscd\.comm$/).innerText());
  expect(statSync(folder).mode & 0o777).toBe(0o700);
  await button(ui, "Disconnect").click();
  await expect.poll(commandLines).not.toContain("xfreerdp");
  await expect.poll(() => existsSync(folder)).toBe(false);
});
