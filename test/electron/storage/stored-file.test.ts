import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { z } from "zod";
import { dataFolder } from "../../../electron/storage/data-folder";
import { StoredFile } from "../../../electron/storage/stored-file";
import { scratchFolder } from "../../support/scratch";

const format = { version: 1, schema: z.object({ names: z.array(z.string()) }), empty: () => ({ names: [] }) };

function stored(content) {
  const folder = scratchFolder();
  const path = join(folder, "names.json");
  if (content !== undefined) writeFileSync(path, content);
  return { folder, path, open: () => new StoredFile(path, format) };
}

test("a change is written with its version, for its owner alone", () => {
  const { folder, path, open } = stored();
  open().update((draft) => draft.names.push("a"));
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual({ version: 1, names: ["a"] });
  expect(readdirSync(folder)).toEqual(["names.json"]);
  if (process.platform !== "win32") expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("a change keeps what another process has stored meanwhile", () => {
  const { open } = stored();
  const [first, second] = [open(), open()];
  first.update((draft) => draft.names.push("a"));
  second.update((draft) => draft.names.push("b"));
  expect(open().value.names).toEqual(["a", "b"]);
});

const TEXT = '{"version":1,\r\n"names":["é"]}';
test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16 and no mark", Buffer.from(TEXT, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
])("a file saved with %s reads like a clean one", (_, content) => {
  expect(stored(content).open().value).toEqual({ names: ["é"] });
});

test.each(['{"version":1,"names":[', '{"version":1,"names":[7]}', '{"names":[]}', "null"])(
  "the damaged file %s is set aside whole",
  (content) => {
    const { folder, open } = stored(content);
    const file = open();
    file.update((draft) => draft.names.push("a"));
    const aside = join(
      folder,
      readdirSync(folder).find((name) => name.includes("damaged")),
    );
    expect(readFileSync(aside, "utf8")).toBe(content);
    expect(file.problem).toContain(aside);
  },
);

test("a newer file is refused and left as it is", () => {
  const { path, open } = stored('{"version":2}');
  expect(open).toThrow("newer Cardbridge");
  expect(readFileSync(path, "utf8")).toBe('{"version":2}');
});

test("a change past the size limit is refused, and the file stays", () => {
  const { open } = stored('{"version":1,"names":["a"]}');
  expect(() => open().update((draft) => draft.names.push("x".repeat(5_000_000)))).toThrow("past 4 MB");
  expect(open().value.names).toEqual(["a"]);
});

test("a folder that cannot be used is named, with the cause", () => {
  const { path } = stored("a file");
  expect(() => new StoredFile(join(path, "names.json"), format).update(() => {})).toThrow(
    /names\.json: .*CARDBRIDGE_HOME/,
  );
});

test("each system's own place for settings is used", () => {
  expect(dataFolder({ APPDATA: "roaming" }, "win32")).toBe(join("roaming", "Cardbridge"));
  expect(dataFolder({ XDG_CONFIG_HOME: "config" }, "linux")).toBe(join("config", "cardbridge"));
  expect(dataFolder({}, "darwin")).toContain(join("Library", "Application Support", "Cardbridge"));
});
