// The menu, tray and notifications in real Electron. No panel is there to show them, so its calls are listened to.
import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { APDU } from "../lab/lab";
import { lendToFarHost } from "./far-host";
import { addHost, button, connect } from "./support/actions";
import { expect, inElectron as test } from "./support/fixtures";
import { ROOT, startSecondApp } from "./support/programs";

const pick = (desktop, id) =>
  desktop.evaluate(({ Menu }, id) => Menu.getApplicationMenu().getMenuItemById(id).click(), id);
const ask = (desktop, method) =>
  desktop.evaluate(({ BrowserWindow }, method) => BrowserWindow.getAllWindows()[0][method](), method);
const stored = (home) => JSON.parse(readFileSync(join(home, "desktop.json"), "utf8"));
const menuIsReady = (desktop) =>
  expect
    .poll(() => desktop.evaluate(({ Menu }) => Boolean(Menu.getApplicationMenu()?.getMenuItemById("view cards"))))
    .toBe(true);

const withFile = (write) =>
  test.extend({
    home: async ({ home }, use) => {
      write(join(home, "desktop.json"));
      await use(home);
    },
  });

withFile((path) => copyFileSync(join(ROOT, "test/fixtures/formats/desktop-v1.json"), path))(
  "the window comes back where it was, and its menu drives the page",
  async ({ desktop, ui, home, electronBinary }) => {
    await menuIsReady(desktop);
    expect(await ask(desktop, "getBounds")).toMatchObject({ width: 1024, height: 700 });
    await desktop.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setSize(900, 600));
    await expect.poll(() => stored(home).window).toMatchObject({ width: 900, height: 600 });

    await pick(desktop, "theme dark");
    await expect(ui.locator("html")).toHaveAttribute("data-theme", "dark");
    await expect.poll(() => desktop.evaluate(({ nativeTheme }) => nativeTheme.themeSource)).toBe("dark");
    await pick(desktop, "redirection");
    await expect(ui.getByRole("switch", { name: "Redirection" })).not.toBeChecked();
    await ui.reload();
    await pick(desktop, "view cards");
    await expect(ui.getByRole("main", { name: "Cards" })).toBeVisible();

    for (const name of ["chosen", "given"]) writeFileSync(join(home, `${name}.rdp`), `full address:s:${name}.test`);
    const chooser = ui.waitForEvent("filechooser");
    await pick(desktop, "open");
    await (await chooser).setFiles(join(home, "chosen.rdp"));
    await expect(ui.getByRole("dialog")).toContainText("Added chosen.test:3389");
    await button(ui, "Done").click();

    const files = ["given.rdp", "lost.rdp"];
    const second = startSecondApp(electronBinary, { CARDBRIDGE_HOME: home }, { files, cwd: home });
    expect(second.status).toBe(0);
    await expect(ui.getByRole("dialog")).toContainText("Added given.test:3389");
    await button(ui, "Done").click();
    await expect(ui.getByRole("alert")).toContainText(/Cannot read .*lost\.rdp/);
  },
);

withFile((path) => writeFileSync(path, '{"version":1,"window":'))(
  "damaged settings are set aside, and with no tray closing the window quits",
  async ({ desktop, ui, home }) => {
    await expect(ui.getByText(/desktop\.json is damaged/)).toBeVisible();
    expect(readdirSync(home).filter((name) => name.startsWith("desktop.json.damaged-"))).toHaveLength(1);
    await addHost(ui);
    await connect(ui);
    const exited = once(desktop.process(), "exit");
    await desktop.evaluate(({ BrowserWindow }) => {
      delete process.env.DBUS_SESSION_BUS_ADDRESS;
      setImmediate(() => BrowserWindow.getAllWindows()[0].close());
    });
    expect(await exited).toEqual([0, null]);
  },
);

test("closed to the tray, it goes on lending, and tells of a wrong PIN and a lost host", async ({
  desktop,
  ui,
  home,
  after,
}) => {
  await menuIsReady(desktop);
  writeFileSync(join(home, "dbus-send"), "#!/bin/sh\necho '   boolean true'\n", { mode: 0o755 });
  await desktop.evaluate(
    ({ BrowserWindow, Notification, Tray }, env) => {
      Object.assign(process.env, env);
      const seen = { notices: [], focused: false };
      globalThis.seen = seen;
      BrowserWindow.getAllWindows()[0].isFocused = () => seen.focused;
      Notification.isSupported = () => true;
      Notification.prototype.close = () => {};
      Notification.prototype.show = function () {
        seen.notices.push(this);
      };
      for (const name of ["setImage", "setToolTip", "setContextMenu"]) {
        const real = Tray.prototype[name];
        Tray.prototype[name] = function (value) {
          seen[name] = value;
          real.call(this, value);
        };
      }
    },
    { PATH: home + delimiter + process.env.PATH, DBUS_SESSION_BUS_ADDRESS: `unix:path=${home}/bus` },
  );
  const tray = () => desktop.evaluate(() => `${seen.setImage} ${seen.setToolTip}`);
  const notices = () => desktop.evaluate(() => seen.notices.map(({ title }) => title));
  const pickInTray = (id) => desktop.evaluate((_, id) => seen.setContextMenu.getMenuItemById(id).click(), id);
  const close = async () => {
    await ask(desktop, "close");
    await expect.poll(() => ask(desktop, "isVisible")).toBe(false);
  };

  const host = await lendToFarHost({ ui, home, after }, "Far");
  await expect.poll(tray).toMatch(/connected@2x.png Cardbridge: Connected to Far$/);
  expect(await desktop.evaluate(() => seen.notices.splice(0).map(({ title }) => title))).toEqual([
    "A certificate needs your approval",
  ]);
  await close();
  await pickInTray("show");
  await expect.poll(() => ask(desktop, "isVisible")).toBe(true);
  await close();
  expect(await notices()).toEqual(["Cardbridge is still running"]);

  const verify = `say(SCardTransmit(card, protocol, ${JSON.stringify([...APDU.verify("00000000")])})[0])`;
  const program = host.run(`while True:\n  input()\n  ${verify}`);
  await ui.evaluate(() => dispatchEvent(new KeyboardEvent("keydown", { key: "4" })));
  const tryPin = async (answer) => {
    program.resume();
    await expect(ui.getByRole("row", { name: answer }).first()).toBeAttached();
    return (await notices()).slice(1);
  };
  await pickInTray("notifications");
  expect(await tryPin(/2 tries left/)).toEqual([]);
  await pickInTray("notifications");
  expect(await tryPin(/1 try left/)).toEqual(["Wrong PIN: 1 try left"]);
  await desktop.evaluate(() => (seen.focused = true));
  expect(await tryPin(/blocked|0 tries|no tries/i)).toEqual(["Wrong PIN: 1 try left"]);
  await desktop.evaluate(() => (seen.focused = false));

  await pickInTray("redirection");
  await expect.poll(tray).toMatch(/off@2x.png Cardbridge: Redirection is off$/);
  await pickInTray("redirection");
  await host.stop();
  await expect.poll(notices).toContain("Connection lost: Far");
  await expect.poll(tray).toMatch(/attention@2x.png/);
  await desktop.evaluate(() => seen.notices.at(-1).emit("click"));
  await expect(ui.getByRole("heading", { name: "Far" })).toBeVisible();
  expect(await ask(desktop, "isVisible")).toBe(true);
});
