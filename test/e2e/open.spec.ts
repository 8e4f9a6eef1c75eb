// The bare `cardbridge` command, which `npm start` ends in.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { button } from "./support/actions";
import { expect, need, inChromium as test } from "./support/fixtures";
import { startCardbridge } from "./support/programs";

const script = (path, body) => writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });

test.beforeEach(() => test.skip(process.platform !== "linux", "This needs Linux."));

test("with no display it says so, and serves the console", async ({ home, after }) => {
  const command = await startCardbridge(["--pcsc", "none"], {
    CARDBRIDGE_HOME: home,
    DISPLAY: "",
    WAYLAND_DISPLAY: "",
  });
  after(command.stop);
  expect(await (await fetch(command.url)).text()).toContain("<title>Cardbridge</title>");
  expect(command.errors()).toMatch(/no display.*\nServing the console to a browser/);
  expect(await command.stop()).toBe(0);
});

test("when Electron dies at start, a browser is opened with the token kept out of its arguments", async ({
  page,
  home,
  after,
}) => {
  script(
    join(home, "electron"),
    "echo '[1:FATAL:setuid_sandbox_host.cc(158)] The sandbox helper is broken.' >&2; exit 133",
  );
  script(join(home, "xdg-open"), `printf %s "$*" > ${home}/draft && mv ${home}/draft ${home}/opened`);
  const PATH = home + delimiter + process.env.PATH;
  const command = await startCardbridge([], {
    CARDBRIDGE_HOME: home,
    ELECTRON_OVERRIDE_DIST_PATH: home,
    DISPLAY: ":unused",
    PATH,
  });
  after(command.stop);
  await expect.poll(command.errors).toContain("Electron did not start (The sandbox helper is broken).");

  await expect.poll(() => existsSync(join(home, "opened"))).toBe(true);
  const opened = readFileSync(join(home, "opened"), "utf8");
  expect(opened).not.toContain(new URL(command.url).searchParams.get("token"));
  expect(statSync(opened).mode & 0o077).toBe(0);
  await page.goto(pathToFileURL(opened).href, { waitUntil: "commit" });
  await expect(button(page, "Run self-test")).toBeVisible();
  await command.stop();
  expect(existsSync(opened)).toBe(false);
});

test("with Electron and a display it opens a window, which ends with the command", async ({
  electronBinary,
  home,
  after,
}) => {
  need(electronBinary && process.env.DISPLAY, "an Electron binary and a display");
  // Chromium's sandbox refuses root, which the lab runs as.
  script(join(home, "electron"), `echo $$ > ${home}/pid; exec '${electronBinary}' "$@" --no-sandbox`);
  const command = await startCardbridge([], { CARDBRIDGE_HOME: home, ELECTRON_OVERRIDE_DIST_PATH: home });
  after(command.stop);
  expect(command.url).toBe("in a window");
  expect(await command.stop()).toBe(0);
  expect(existsSync(`/proc/${readFileSync(join(home, "pid"), "utf8").trim()}`)).toBe(false);
});
