import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { _electron } from "@playwright/test";
import { cardIsFree, holdCard, THROUGH_LIBRARY } from "../lab/local-hold";
import { lendToFarHost } from "./far-host";
import { expect, inElectron, need, needLab } from "./support/fixtures";
import { ROOT, startSecondApp } from "./support/programs";

const SELECT = "say(SCardTransmit(card, protocol, [0, 0xA4, 0, 0x0C, 2, 0x3F, 0])[0])";
const [SUCCESS, READER_UNAVAILABLE] = ["00000000", "80100017"];

const test = inElectron.extend({
  home: async ({ home }, use) => {
    Object.assign(process.env, THROUGH_LIBRARY);
    await use(home);
    for (const name of Object.keys(THROUGH_LIBRARY)) delete process.env[name];
  },
});

test("a transaction outlives a crash of the page, and Quit ends the app while a native call is blocked", async ({
  desktop,
  ui,
  home,
  after,
}) => {
  const far = await lendToFarHost({ ui, home, after }, "Far host");
  const steps = ["say(SCardBeginTransaction(card))", `${SELECT}; say(SCardEndTransaction(card, 0))`, SELECT];
  const program = far.run(steps.join("\ninput()\n"));
  await expect.poll(program.said).toEqual([SUCCESS]);

  // Playwright lets go of a page that has crashed, so the new one is read through the main process.
  const reloaded = desktop.evaluate(({ webContents }) => {
    const [contents] = webContents.getAllWebContents();
    process.kill(contents.getOSProcessId(), "SIGKILL");
    return new Promise((resolve) => contents.once("did-finish-load", () => resolve(null)));
  });
  await once(ui, "crash");
  program.resume();
  await expect.poll(program.said).toEqual([SUCCESS, SUCCESS, SUCCESS]);
  await reloaded;
  const inPage = (script) =>
    desktop.evaluate(({ webContents }, code) => webContents.getAllWebContents()[0].executeJavaScript(code), script);
  const text = () => inPage("document.body.innerText");
  await expect.poll(text).toContain("Lending the cards");

  await inPage("[...document.querySelectorAll('nav button')].find((each) => /Overview/.test(each.innerText)).click()");
  const letGo = await holdCard();
  after(letGo);
  program.resume();
  await expect.poll(text, { intervals: [1000] }).toContain("has kept a call waiting");
  await expect.poll(text).toContain("are waiting until it is free");
  const exited = once(desktop.process(), "exit");
  await desktop.evaluate(({ app }) => void setImmediate(() => app.quit()));
  expect(await exited).toEqual([0, null]);
  await expect.poll(() => program.said().slice(3)).toEqual([READER_UNAVAILABLE]);
  await letGo();
  await cardIsFree();
});

test("the window opens on a read-only data folder, only once, and says what it cannot store", async ({
  electronBinary,
  home,
  after,
}) => {
  needLab();
  need(electronBinary, "an Electron binary");
  const [folder, temporary] = [join(home, "data"), join(home, "tmp")];
  for (const path of [folder, temporary]) mkdirSync(path);
  execFileSync("mount", ["-t", "tmpfs", "-o", "ro", "read-only", folder]);
  after(() => execFileSync("umount", ["--lazy", folder]));
  const env = { ...process.env, CARDBRIDGE_HOME: folder, TMPDIR: temporary };
  const desktop = await _electron.launch({ executablePath: electronBinary, args: [ROOT], env });
  after(() => desktop.close());
  const ui = await desktop.firstWindow();
  const redirection = ui.getByRole("switch", { name: "Redirection" });
  await redirection.click();
  await expect(ui.getByText(/only until Cardbridge ends.*the disk is read-only/)).toBeVisible();
  await expect(redirection).not.toBeChecked();

  const second = startSecondApp(electronBinary, env);
  expect(second).toMatchObject({ status: 0, stdout: "" });
  expect(readdirSync(temporary).filter((name) => name.startsWith("cardbridge-"))).toHaveLength(1);
});
