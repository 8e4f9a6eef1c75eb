import { chmodSync, chownSync, lstatSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { windowFolder } from "../../../electron/desktop/window-folder";
import { scratchFolder } from "../../support/scratch";

/** Nothing can be made below a file, even by root. */
function unwritable() {
  const temporary = scratchFolder();
  const data = join(temporary, "file");
  writeFileSync(data, "");
  vi.stubEnv("TMPDIR", temporary);
  return { temporary, data };
}

test("the window's files go in the data folder", () => {
  const data = scratchFolder();
  expect(windowFolder(data)).toBe(join(data, "window"));
});

describe.skipIf(process.platform === "win32")("a data folder that cannot be written", () => {
  test("has one private stand-in of its own", () => {
    const { temporary, data } = unwritable();
    const standIn = windowFolder(data);
    expect(dirname(standIn)).toBe(temporary);
    expect(lstatSync(standIn).mode & 0o777).toBe(0o700);
    expect(windowFolder(data)).toBe(standIn);
    expect(windowFolder(join(data, "another"))).not.toBe(standIn);
  });

  const replace = (make) => (path) => {
    rmSync(path, { recursive: true });
    make(path);
  };
  test.for([
    ["open to others", (path) => chmodSync(path, 0o777)],
    ["a link", replace((path) => symlinkSync(dirname(path), path))],
    ["a file", replace((path) => writeFileSync(path, ""))],
    ...(process.getuid?.() === 0 ? [["another user's", (path) => chownSync(path, 65534, 65534)]] : []),
  ])("does not use a stand-in that is %s", ([, spoil]) => {
    const { data } = unwritable();
    const spoiled = windowFolder(data);
    spoil(spoiled);
    const used = windowFolder(data);
    expect(used).not.toBe(spoiled);
    expect(lstatSync(used).mode & 0o777).toBe(0o700);
  });
});
