import { once } from "node:events";
import { addHost, button, connect } from "./support/actions";
import { expect, inElectron as test } from "./support/fixtures";
import { ROOT, startSecondApp } from "./support/programs";

test("the window is isolated and sandboxed, and can neither navigate, open another nor gain a permission", async ({
  desktop,
  ui,
}) => {
  await button(ui, "Run self-test").waitFor();
  const preferences = await desktop.evaluate(({ webContents }) =>
    webContents.getAllWebContents()[0].getLastWebPreferences(),
  );
  expect(preferences).toMatchObject({
    contextIsolation: true,
    sandbox: true,
    nodeIntegration: false,
    webSecurity: true,
  });
  expect(await ui.evaluate("[typeof require, typeof process, Object.keys(cardbridge).sort()]")).toEqual([
    "undefined",
    "undefined",
    ["obey", "open", "report", "send"],
  ]);
  expect(await ui.evaluate("Notification.requestPermission()")).toBe("denied");
  expect(await ui.evaluate("open('cardbridge://console/') === null")).toBe(true);

  const prevented = await desktop.evaluate(({ webContents }) => {
    const [contents] = webContents.getAllWebContents();
    return new Promise((resolve) => {
      contents.once("will-navigate", (event) => resolve(event.defaultPrevented));
      contents.executeJavaScript("location = 'cardbridge://console/icon.svg'");
    });
  });
  expect(prevented).toBe(true);
});

test("the bridge does not hear another window", async ({ desktop, ui }) => {
  await button(ui, "Run self-test").waitFor();
  await desktop.evaluate(async ({ BrowserWindow, ipcMain }, preload) => {
    const stranger = new BrowserWindow({ show: false, webPreferences: { preload } });
    await stranger.loadURL("cardbridge://console/icon.svg");
    const heard = new Promise((resolve) => ipcMain.once("bridge:message", () => resolve(null)));
    const request = JSON.stringify({ id: 1, command: "switches.setAll", input: { on: false } });
    await stranger.webContents.executeJavaScript(`cardbridge.send(${JSON.stringify(request)})`);
    await heard;
    stranger.destroy();
  }, `${ROOT}/dist/preload.cjs`);
  await ui.reload();
  await expect(ui.getByRole("switch", { name: "Redirection" })).toBeChecked();
});

test("the copy button works, and the relay outlives a crash of the page", async ({ desktop, ui }) => {
  await addHost(ui);
  const address = await connect(ui);
  await button(ui, "Copy the address").click();
  await expect.poll(() => desktop.evaluate(({ clipboard }) => clipboard.readText())).toBe(address);

  // Playwright lets go of a page that has crashed, so the new one is read through the main process.
  await desktop.evaluate(({ webContents }) => {
    const [contents] = webContents.getAllWebContents();
    const reloaded = new Promise((resolve) => contents.once("did-finish-load", () => resolve(null)));
    process.kill(contents.getOSProcessId(), "SIGKILL");
    return reloaded;
  });
  const text = () =>
    desktop.evaluate(({ webContents }) =>
      webContents.getAllWebContents()[0].executeJavaScript("document.body.innerText"),
    );
  await expect.poll(text).toContain(address);
});

test("a second start gives way to the first, and closing the window ends the process", async ({
  desktop,
  ui,
  electronBinary,
  home,
}) => {
  await button(ui, "Run self-test").waitFor();
  const second = startSecondApp(electronBinary, { CARDBRIDGE_HOME: home });
  expect(second).toMatchObject({ status: 0, stdout: "" });

  const exited = once(desktop.process(), "exit");
  await ui.close();
  expect(await exited).toEqual([0, null]);
});
