import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { openKnownHosts, parseFingerprint, trustPolicy } from "../../../electron/rdp/known-hosts";
import { scratchFolder } from "../../support/scratch";

const FIRST = { fingerprint: "0a".repeat(32), subject: "CN=ts01" };
const SECOND = { fingerprint: "b1".repeat(32), subject: "CN=ts01" };
const TARGET = "ts01:3389";

test("an approved certificate is asked about once, and remembered", async () => {
  const folder = scratchFolder();
  const ask = vi.fn(async () => true);
  const verify = trustPolicy({ knownHosts: openKnownHosts(folder), ask });
  await Promise.all([verify(TARGET, FIRST), verify(TARGET, FIRST)]);
  await trustPolicy({ knownHosts: openKnownHosts(folder) })(TARGET, FIRST);
  expect(ask).toHaveBeenCalledOnce();
  expect(openKnownHosts(folder).fingerprintOf("TS01")).toBe(FIRST.fingerprint);
  expect(openKnownHosts(folder).fingerprintOf("ts01:3390")).toBeNull();
});

test("one that is declined, or that nobody can be asked about, is refused and not remembered", async () => {
  const knownHosts = openKnownHosts(scratchFolder());
  await expect(trustPolicy({ knownHosts, ask: async () => false })(TARGET, FIRST)).rejects.toThrow("not approved");
  await expect(trustPolicy({ knownHosts })(TARGET, FIRST)).rejects.toThrow(`--trust ${FIRST.fingerprint}`);
  expect(knownHosts.list()).toEqual([]);
});

test("a changed one is refused without asking, until the old one is forgotten by any process", async () => {
  const folder = scratchFolder();
  const verify = trustPolicy({ knownHosts: openKnownHosts(folder), ask: async () => true });
  await verify(TARGET, FIRST);
  await expect(verify(TARGET, SECOND)).rejects.toThrow("has changed");
  openKnownHosts(folder).forget("ts01");
  await verify(TARGET, SECOND);
});

test("a pin is the only certificate accepted, and changes nothing stored", async () => {
  const knownHosts = openKnownHosts(scratchFolder());
  knownHosts.remember(TARGET, FIRST);
  const verify = trustPolicy({ knownHosts, pinned: SECOND.fingerprint.toUpperCase(), ask: async () => true });
  await verify(TARGET, SECOND);
  await expect(verify(TARGET, FIRST)).rejects.toThrow("does not match");
  expect(knownHosts.fingerprintOf(TARGET)).toBe(FIRST.fingerprint);
});

test("format 1 opens", () => {
  const folder = scratchFolder();
  copyFileSync("test/fixtures/formats/known-hosts-1.json", join(folder, "known-hosts.json"));
  expect(openKnownHosts(folder).fingerprintOf(TARGET)).toBe(FIRST.fingerprint);
});

test("a damaged file is reported, and trusts nothing", () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "known-hosts.json"), "{");
  const knownHosts = openKnownHosts(folder);
  expect(knownHosts.list()).toEqual([]);
  expect(knownHosts.problem).toContain("is damaged");
});

test("a fingerprint reads as tools print it", () => {
  const pairs = Array(32).fill("0A");
  for (const text of [pairs.join(""), `sha256 Fingerprint=${pairs.join(":")}\n`, `\u200E${pairs.join(" ")}`]) {
    expect(parseFingerprint(text)).toBe(FIRST.fingerprint);
  }
  expect(() => parseFingerprint("0a".repeat(20))).toThrow("SHA-1");
  expect(() => parseFingerprint("0g".repeat(32))).toThrow("not 64 hex digits");
});
