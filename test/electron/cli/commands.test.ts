// These run the built command, so `npm run build` comes first.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin } from "../../../package.json";
import { fixture, jsonLines } from "../../support/captures";
import { scratchFolder } from "../../support/scratch";

const CAPTURE = fixture("captures/xrdp-rdesktop.jsonl");

function cardbridge(args, input) {
  const home = scratchFolder();
  const env = {
    ...process.env,
    CARDBRIDGE_HOME: home,
    CARDBRIDGE_PASSWORD: "",
    PCSCLITE_CSOCK_NAME: join(home, "no-pcscd"),
  };
  return spawnSync(process.execPath, [bin.cardbridge, ...args], { env, input, encoding: "utf8" });
}

test("decode --json prints a line a call, with unsigned numbers and null for no return packet", () => {
  const { status, stdout, stderr } = cardbridge(["decode", CAPTURE, "--json"]);
  const calls = jsonLines(stdout);
  expect([status, stderr, calls.length]).toEqual([0, "", 22]);
  expect(calls[18]).toMatchObject({ ioctl: "ConnectW", code: 590000, returnCode: 2148532236 });
  expect(calls[11]).toMatchObject({ ioctl: "Transmit", returnCode: null });
});

test("decode reads standard input, and shows the fields on request", () => {
  const { stdout } = cardbridge(["decode", "-", "--fields"], readFileSync(CAPTURE));
  expect(stdout).toContain('szReader: "No Such Reader"');
  expect(stdout).toContain("ReturnCode: SCARD_E_UNKNOWN_READER (0x80100009)");
});

test("a peer's text cannot steer the terminal or add a line", () => {
  const wide = (text) => Buffer.from(text, "utf16le").toString("hex");
  const capture = readFileSync(CAPTURE, "utf8").replace(wide("No Such"), wide("\x1b[2J\n\x9b\u202e"));
  const { stdout } = cardbridge(["decode", "-"], capture);
  expect(stdout).toContain("[\\u001b[2J\\u000a\\u009b\\u202e Reader]");
  expect(jsonLines(cardbridge(["decode", "-", "--json"], capture).stdout)[19].reader).toBe(
    "\x1b[2J\n\x9b\u202e Reader",
  );
});

test("selftest passes with no reader, and leaves a trace that decode reads", () => {
  const trace = join(scratchFolder(), "calls.jsonl");
  const { status, stdout } = cardbridge(["selftest", "--pcsc", "none", "--json", "--trace", trace]);
  const { ok, steps } = JSON.parse(stdout);
  expect([status, ok, steps.at(-1).outcome]).toEqual([0, true, "skipped"]);
  expect(steps.slice(0, -1).map(({ outcome }) => outcome)).toEqual(Array(steps.length - 1).fill("passed"));
  expect(cardbridge(["decode", trace]).stdout).toContain("VERIFY PIN → OK");
});

test.runIf(process.platform === "linux")(
  "with no smart-card service, readers fails with the remedy and selftest still passes",
  () => {
    const { status, stdout, stderr } = cardbridge(["readers", "--json"]);
    expect([status, JSON.parse(stdout).readers]).toEqual([1, []]);
    expect(stderr).toMatch(/pcscd/);
    expect(cardbridge(["selftest"]).status).toBe(0);
  },
);

test.each([
  [["frobnicate"], 2, 'no command "frobnicate"'],
  [["decode"], 2, "missing required argument"],
  [["readers", "--pcsc", "magic"], 2, "system, node-pcsclite, none"],
  [["relay", "127.0.0.1"], 2, "--listen"],
  [["relay", "rdp://127.0.0.1", "--listen", "127.0.0.1:0"], 2, "it is a URL"],
  [["relay", "127.0.0.1", "--listen", "127.0.0.1:0", "--trust", "ab:cd"], 2, "not 64 hex digits"],
  [["host", "--listen", "127.0.0.1:0"], 2, "--user NAME, or --no-auth"],
  [["host", "--listen", "0.0.0.0:0", "--no-auth"], 2, "loopback only"],
  [["host", "--listen", "127.0.0.1:0", "--no-auth", "--user", "ann"], 2, "cannot be used with"],
  [["host", "--listen", "127.0.0.1:0", "--user", "ann"], 1, "CARDBRIDGE_PASSWORD is not set"],
  [["pcsc-socket", "package.json", "--pcsc", "none"], 1, "socket"],
  [["decode", "no-such-file"], 1, "Cannot read no-such-file: there is no such file"],
  [["decode", "package.json"], 1, "not a trace or a capture"],
  [["selftest", "--trace", "no-such-folder/calls.jsonl"], 1, "Cannot write the trace"],
])("%j ends with code %d and one line that says why", (args, code, message) => {
  const { status, stdout, stderr } = cardbridge(args);
  expect([status, stdout, stderr.trimEnd().split("\n")]).toEqual([code, "", [expect.stringContaining(message)]]);
});
