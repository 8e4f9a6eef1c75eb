import { readFileSync } from "node:fs";
import { Command } from "commander";
import { expect, test } from "vitest";
import { configure } from "../../../electron/cli/service";

async function lineOf(bytes) {
  const { command, args } = await configure(new Command(), bytes);
  return [command.name(), ...args];
}
const from = (settings) => lineOf(Buffer.from(JSON.stringify({ version: 1, ...settings })));

test("a configuration of format 1 gives its command line, also as Notepad saves it", async () => {
  const text = readFileSync("test/fixtures/formats/service-v1.json", "utf8");
  const options = ["--listen=127.0.0.1:3390", "--user=EXAMPLE\\alice", "--metrics=0.0.0.0:9816"];
  for (const bytes of [Buffer.from(text), Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")])
    expect(await lineOf(bytes)).toEqual(["relay", ...options, "--", "desktop.example.com"]);
  const example = readFileSync("deploy/systemd/monitor.json");
  expect(await lineOf(example)).toEqual(["monitor", "--metrics=127.0.0.1:9816"]);
});

test("lists repeat an option, and a value never becomes one", async () => {
  expect(await from({ mode: "agent", user: ["a", "--json"] })).toEqual(["agent", "--user=a", "--user=--json"]);
  expect(await from({ mode: "host", "no-auth": true })).toEqual(["host", "--no-auth"]);
});

test.each([
  [{ mode: "decode" }, "At mode"],
  [{ mode: "relay" }, 'needs "host"'],
  [{ mode: "host", lisen: "x" }, 'no setting "lisen" of that kind. It has listen, user'],
  [{ mode: "host", check: true }, 'no setting "check"'],
  [{ mode: "host", listen: true }, '"listen" must be text'],
  [{ mode: "host", listen: 3389 }, "At listen: Give text"],
  [{ mode: "host", password: "hunter2" }, "systemd credential"],
  [{ mode: "host", version: 2 }, "newer Cardbridge"],
])("%j is refused with its cause", async (settings, cause) => {
  await expect(from(settings)).rejects.toThrow(cause);
});
