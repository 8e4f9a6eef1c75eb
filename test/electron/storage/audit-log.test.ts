import { appendFileSync, copyFileSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { AuditLog } from "../../../electron/storage/audit-log";
import { auditWords } from "../../../shared/policy/audit";
import { scratchFolder } from "../../support/scratch";

const event = (reader) => ({ event: "switch", reader: String(reader), on: true });

test("two writers lose no line through rotation, and the files are the owner's alone", () => {
  const folder = scratchFolder();
  const logs = [0, 1].map(() => new AuditLog(folder, { fileBytes: 1000, oldFiles: 99 }));
  for (let i = 0; i < 100; i++) logs[i % 2].write(event(`${i}\n`));
  const paths = readdirSync(folder).map((name) => join(folder, name));
  const lines = paths.flatMap((path) => readFileSync(path, "utf8").trim().split("\n"));
  expect(new Set(lines.map((line) => JSON.parse(line).reader)).size).toBe(100);
  expect(paths.length).toBeGreaterThan(5);
  for (const path of paths) expect(statSync(path).mode & 0o077).toBe(0);
  expect(logs[0].recent(2).map(({ reader }) => reader)).toEqual(["99\n", "98\n"]);
});

test("only the newest old files are kept", () => {
  const folder = scratchFolder();
  const log = new AuditLog(folder, { fileBytes: 1, oldFiles: 2 });
  for (let i = 0; i < 5; i++) log.write(event(i));
  const kept = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")).reader);
  expect(kept).toEqual(["3", "4"]);
});

test.runIf(process.platform === "linux")(
  "a full disk is a problem until it passes, and half a line spoils no other",
  () => {
    const log = new AuditLog(scratchFolder());
    symlinkSync("/dev/full", log.path);
    log.write(event(1));
    expect(log.problem).toContain("the disk is full");
    rmSync(log.path);
    appendFileSync(log.path, '{"version":1,"ti');
    log.write(event(2));
    expect([log.problem, log.recent(9)]).toMatchObject([null, [{ reader: "2" }, { reader: "1" }]]);
  },
);

test("format 1 opens", () => {
  const log = new AuditLog(scratchFolder());
  copyFileSync("test/fixtures/formats/audit-v1.jsonl", log.path);
  const words = log.recent(99).map(auditWords);
  expect(words).toContain("PIN: wrong, 2 tries left");
  expect(words).toContain("Asked to sign with a private key (81): done, allowed once");
  expect(words).toHaveLength(7);
});
