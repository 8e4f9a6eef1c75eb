import { copyFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { lossesBetween, pinAlert } from "../../../electron/desktop/alerts";
import { MAX_GIVEN_BYTES, pathsIn, readGivenFiles } from "../../../electron/desktop/given-files";
import { applicationMenu } from "../../../electron/desktop/menu";
import { DesktopSettings } from "../../../electron/desktop/settings";
import { trayStatus } from "../../../electron/desktop/tray-status";
import { placeWindow } from "../../../electron/desktop/window-place";
import { TraceStore } from "../../../electron/trace/store";
import { NO_ACTIVITY } from "../../../shared/bridge/hosts";
import { fromHex } from "../../../shared/bytes";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { scratchFolder } from "../../support/scratch";

test("settings of format 1 open, and those of a newer one are left alone", () => {
  const folder = scratchFolder();
  const path = join(folder, "desktop.json");
  copyFileSync("test/fixtures/formats/desktop-v1.json", path);
  expect(new DesktopSettings(folder).value).toMatchObject({ window: { x: 40, width: 1024 }, notifications: false });

  writeFileSync(path, '{"version":2}');
  const settings = new DesktopSettings(folder);
  settings.set({ theme: "dark" });
  expect(settings).toMatchObject({ problem: expect.stringContaining("newer"), value: { theme: "dark" } });
  expect(readFileSync(path, "utf8")).toBe('{"version":2}');
});

const MAIN = { x: 0, y: 0, width: 1920, height: 1040 };
const LEFT = { x: -1280, y: 0, width: 1280, height: 1024 };

test("a window stays on its screen, and comes to the main one when that has gone", () => {
  const last = { x: -1200, y: 50, width: 1000, height: 700 };
  expect(placeWindow(last, MAIN, [MAIN, LEFT])).toEqual(last);
  expect(placeWindow(last, MAIN, [MAIN])).toEqual({ ...last, x: 460, y: 170 });
});

test("wherever a window was, it opens wholly on a screen", () => {
  const [place, size] = [fc.integer({ min: -5000, max: 5000 }), fc.integer({ min: 1, max: 5000 })];
  fc.assert(
    fc.property(fc.record({ x: place, y: place, width: size, height: size }), (last) => {
      const { x, y, width, height } = placeWindow(last, MAIN, [MAIN, LEFT]);
      return [MAIN, LEFT].some((s) => x >= s.x && y >= s.y && x + width <= s.x + s.width && y + height <= s.height);
    }),
  );
});

function alertFor(code, call, returned) {
  const ioctl = ioctlByCode(code);
  const store = new TraceStore();
  const input = encodeCall(ioctl, { ...ioctl.call.zero(), ...call });
  const output = encodeReturn(ioctl, { ...ioctl.returned.zero(), ...returned });
  const tracer = store.openConnection({ label: "desk", kind: "relay" });
  tracer.begin({ ioControlCode: code, outputBufferLength: 2048, input }).finish({ ioStatus: 0, output });
  store.catchUp();
  return pinAlert(store.get(1), "desk")?.title;
}

test.each([
  ["002000800431323334", "63C1", "Wrong PIN: 1 try left"],
  ["002000800431323334", "63C0", "The PIN is blocked"],
  ["002000800431323334", "6983", "The PIN is blocked"],
  ["002C00800431323334", "63C4", "Wrong PUK: 4 tries left"],
  ["002000800431323334", "9000", undefined],
  ["00200080", "63C3", undefined],
  ["008200000431323334", "63C3", undefined],
])("%s answered by %s is told as %s", (command, response, title) => {
  const call = {
    ioSendPci: { dwProtocol: 2, cbExtraBytes: 0, pbExtraBytes: null },
    cbSendLength: command.length / 2,
    pbSendBuffer: fromHex(command),
  };
  expect(alertFor(0x900d0, call, { cbRecvLength: 2, pbRecvBuffer: fromHex(response) })).toBe(title);
});

const host = (activity) => ({ id: "1", name: "Desk", address: "desk:3389", ...NO_ACTIVITY, ...activity });
const relayed = (ended) => host({ relay: { connection: { stage: "redirecting", problem: null, ended } } });

test("only a connection that was up and has failed is lost", () => {
  const failed = relayed({ failed: true, reason: "The host went away." });
  expect(lossesBetween([relayed(null)], [failed])).toMatchObject([{ body: "The host went away." }]);
  expect(lossesBetween([failed], [failed])).toEqual([]);
  expect(lossesBetween([relayed(null)], [relayed({ failed: false, reason: "Logged off." })])).toEqual([]);
  expect(lossesBetween([relayed(null)], [host()])).toEqual([]);
});

test("a question comes first in the tray, then the switch, then the connection", () => {
  const look = (enabled, questions, hosts) =>
    trayStatus({ hosts, switches: { enabled }, policy: { questions }, hostCheck: null, workstationCheck: null }).look;
  expect(look(false, [{ id: 1 }], [])).toBe("attention");
  expect(look(false, [], [host({ question: { fingerprint: "00" } })])).toBe("attention");
  expect(look(false, [], [relayed(null)])).toBe("off");
  expect(look(true, [], [relayed(null)])).toBe("connected");
  expect(look(true, [], [host()])).toBe("idle");
});

test.each(["darwin", "win32", "linux"])(
  "the menu on %s has each view, one way to quit and no key twice",
  (platform) => {
    const views = [..."abcdefgh"].map((id) => ({ id, title: id }));
    const flat = (items) => items.flatMap((item) => [item, ...flat(item.submenu ?? [])]);
    const items = flat(applicationMenu({ views }, {}, platform));
    const keys = items.flatMap(({ accelerator }) => accelerator ?? []);
    expect(items.find(({ label }) => label === "h").accelerator).toBe("CmdOrCtrl+8");
    expect(new Set(keys).size).toBe(keys.length);
    expect(items.filter(({ role }) => role === "quit" || role === "appMenu")).toHaveLength(1);
  },
);

test("files on a command line are read, and one that is too large is named", async () => {
  const folder = scratchFolder();
  for (const name of ["small", "large"]) writeFileSync(join(folder, name), "x");
  truncateSync(join(folder, "large"), MAX_GIVEN_BYTES + 1);
  expect(await readGivenFiles(pathsIn(["electron", ".", "--pcsc=none", "large", "small"], folder))).toEqual([
    { type: "files", files: [{ name: "small", bytes: Uint8Array.of(0x78) }] },
    { type: "failure", message: expect.stringMatching(/large takes the files past 100 MB/) },
  ]);
});

test("a file manager's file: URL names a path", () => {
  const path = join(scratchFolder(), "a trace #1.cbtrace");
  expect(pathsIn(["cardbridge-console", pathToFileURL(path).href], "/")).toEqual([path]);
});
