import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect as connectTcp, createServer } from "node:net";
import { ACCOUNT, READERS, startClient, startDesktopProgram, startPcscd, stopPcscd } from "../lab/lab";
import { addHost, button, connect, link, show } from "./support/actions";
import { expect, needLab, inChromium as test } from "./support/fixtures";
import { startCardbridge } from "./support/programs";

const xdotool = (...args) => execFileSync("xdotool", args, { encoding: "utf8" });

for (const client of ["xfreerdp", "rdesktop"]) {
  test(`${client}, started by the console with no terminal, reaches xrdp's logon screen and desktop`, async ({
    ui,
    after,
  }) => {
    needLab();
    await addHost(ui, { name: "Lab; $(true)", user: ACCOUNT.user, client });
    await button(ui, "Connect").click();
    await button(ui, "Trust and connect").click();
    await expect(ui.getByRole("listitem", { name: "Desktop: done" })).toBeVisible();

    const window = xdotool("search", "--sync", "--onlyvisible", "--name", "^Lab; \\$\\(true\\)$").trim();
    xdotool("windowfocus", "--sync", window, "mousemove", "--window", window, "20", "20");
    xdotool("type", `${ACCOUNT.password}\r`);

    const program = await startDesktopProgram();
    after(() => program.close());
    expect(await program.listReaders(await program.establishContext())).toEqual(READERS);
    await button(ui, "Disconnect").click();
  });
}

test("a refused certificate ends the connection, and a forgotten one is asked about again", async ({ ui, after }) => {
  needLab();
  await addHost(ui);
  const address = await connect(ui);
  const refused = startClient("xfreerdp", { address });
  after(refused.kill);
  await button(ui, "Refuse").click();
  await refused.exited;
  await expect(ui.getByRole("listitem", { name: "Certificate: failed" })).toBeVisible();
  await button(ui, "Stop").click();

  const trusted = startClient("xfreerdp", { address: await connect(ui) });
  after(trusted.kill);
  await button(ui, "Trust and connect").click();
  (await startDesktopProgram()).close();
  await trusted.kill();
  await ui.getByLabel("Relay address").waitFor();
  await button(ui, "Forget").click();
  await button(ui.getByRole("dialog"), "Forget").click();
  await expect(ui.getByText("None is trusted yet.")).toBeVisible();

  const third = startClient("xfreerdp", { address });
  after(third.kill);
  await expect(ui.getByRole("dialog", { name: "Trust this host?" })).toBeVisible();

  // The answer counts even if the client has tired of waiting for it.
  await third.kill();
  await ui.getByLabel("Relay address").waitFor();
  await button(ui, "Trust and connect").click();
  await expect(button(ui, "Forget")).toBeVisible();
});

test("a stopped smart-card service is shown with its remedy, until it returns", async ({ ui, after }) => {
  needLab();
  await expect(link(ui, "Reader")).toContainText("2 readers");
  await stopPcscd();
  let restarted: Promise<void>;
  const restart = () => (restarted ??= startPcscd());
  after(restart);
  await expect(ui.getByRole("alert")).toContainText("systemctl start pcscd");
  await restart();
  await expect(link(ui, "Reader")).toContainText("2 readers");
});

test("a page says when its link is lost, catches up when it returns, and says when its token expires", async ({
  page,
  home,
  after,
}) => {
  const server = await startCardbridge(["serve", "--pcsc", "none"], { CARDBRIDGE_HOME: home });
  after(server.stop);
  const url = new URL(server.url);
  const port = url.port;

  // A port forward, such as SSH makes, which the test can cut.
  const sockets = new Set();
  const forward = createServer((socket) => {
    const onward = connectTcp(Number(port), "127.0.0.1");
    sockets.add(socket);
    socket.pipe(onward).pipe(socket);
    for (const end of [socket, onward]) end.on("error", () => socket.destroy());
  });
  const cut = () => {
    forward.close();
    for (const socket of sockets) socket.destroy();
  };
  await once(forward.listen(0, "127.0.0.1"), "listening");
  after(cut);
  url.port = String(forward.address().port);
  await page.goto(url.href);
  await show(page, "Connections");

  cut();
  await expect(page.getByRole("alert")).toContainText("Disconnected from Cardbridge");
  const other = await page.context().newPage();
  await other.goto(server.url);
  await addHost(other, { name: "Added meanwhile" });
  forward.listen(Number(url.port), "127.0.0.1");
  await expect(page.getByRole("heading", { name: "Added meanwhile" })).toBeVisible();
  await expect(page.getByRole("alert")).toBeHidden();

  expect(await server.stop()).toBe(0);
  after((await startCardbridge(["serve", "--pcsc", "none", "--port", port], { CARDBRIDGE_HOME: home })).stop);
  await expect(page.getByRole("alert")).toContainText("token has expired");
});
