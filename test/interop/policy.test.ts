// The built program under a deployed policy, with OpenSC at a virtual card.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useCommand, useHost } from "../lab/fixtures";
import { ACCOUNT, waitFor } from "../lab/lab";
import { labSource } from "../lab/place";
import { buildCommand } from "../lab/relay-command";
import { deployPolicy } from "../support/machine-policy";
import { cardRig, PIN } from "./cards-commands-rig";

beforeAll(buildCommand);

const CARDBRIDGE_ADMIN_KEY = "6f1e2d3c4b5a69788796a5b4c3d2e1f0123456789abcdef1";
const deploy = (policy) => onTestFinished(deployPolicy(policy));
const program = () => labSource("../../dist/cardbridge.cjs");

async function withKey(type) {
  const rig = cardRig();
  await rig.card(`create --name Desk --type ${type} --generate`, { CARDBRIDGE_ADMIN_KEY });
  rig.identity("desk");
  rig.openssl("pkcs12 -export -in desk.crt -inkey desk.key -passout pass:words -out desk.p12");
  await rig.card("import Desk desk.p12", { CARDBRIDGE_PASSWORD: "words", CARDBRIDGE_ADMIN_KEY });
  const logText = () => readFileSync(join(rig.home, "audit", "audit.jsonl"), "utf8");
  const events = (kind) =>
    logText()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .filter(({ event }) => event === kind);
  const run = (line) => rig.attempt(line.split(" ")[0], line.split(" ").slice(1));
  const id = type === "piv" ? "01" : "00";
  rig.write("text", "text");
  const sign = (pin = PIN) => run(`pkcs11-tool --sign --id ${id} -m SHA256-RSA-PKCS --pin ${pin} -i text -o signature`);
  return { ...rig, logText, events, run, id, sign };
}

test("across RDP, a read-only card signs and is not changed, and a rule deployed later takes it away", async () => {
  const { home, vault, socket, expectSigns, run, sign, events, logText, id } = await withKey("gids");
  deploy({ readOnly: true });
  const host = await useHost(["--pcsc-socket", socket]);
  const options = ["--user", ACCOUNT.user, "--trust", host.fingerprint, "--pcsc", "none"];
  const connect = useCommand(["connect", host.address, ...options], { home, env: vault });
  await waitFor("the card at the host", () => /Virtual Smart Card 0 .*ATR/.test(host.output()));

  expect((await run(`pkcs11-tool --change-pin --pin ${PIN} --new-pin 91827364`)).status).not.toBe(0);
  expect(connect.output()).toContain(`Refused by policy, "Refuse changes to cards" in the machine's policy`);
  expect((await sign("11112222")).status).not.toBe(0);
  await expectSigns("desk", id);
  expect(events("pin")).toContainEqual(expect.objectContaining({ result: "wrong", triesLeft: 2 }));
  expect(events("key-use")).toMatchObject([{ operation: "sign", key: "81", outcome: "done", allowedBy: "policy" }]);

  // The host was given as an address.
  deploy({ rules: [{ name: "Not here", action: "deny", hosts: ["localhost"] }] });
  await waitFor("the rule to apply", () => connect.output().includes(`rule "Not here" of the machine's policy`));
  expect((await sign()).status).not.toBe(0);
  deploy({ readonly: true });
  await waitFor("the broken policy to be reported", () => /every card is denied.*readonly/.test(connect.output()));

  expect(await connect.stop()).toBe(0);
  expect(readFileSync(connect.tracePath, "utf8")).toContain("Refused by policy, rule");
  expect([events("connection-start").length, events("connection-end").length]).toEqual([1, 1]);
  for (const pin of [PIN, "11112222", "91827364"]) {
    expect(logText()).not.toMatch(new RegExp(`${pin}|${Buffer.from(pin).toString("hex")}`, "i"));
  }
});

test("a PIV signature waits for an answer at the terminal, and is denied with no terminal", async () => {
  const { home, vault, socket, expectSigns, sign, events, id } = await withKey("piv");
  deploy({ askBeforeKeyUse: true });
  const alone = useCommand(["pcsc-socket", socket, "--pcsc", "none"], { home, env: vault });
  await alone.ready();
  expect((await sign()).status).not.toBe(0);
  await alone.stop();
  expect(alone.output()).toContain("there is nobody to ask");

  const env = { ...process.env, ...vault, NODE: process.execPath, PROGRAM: program(), SOCKET: socket };
  const terminal = spawn(
    "script",
    ["-qfec", 'exec "$NODE" "$PROGRAM" pcsc-socket "$SOCKET" --pcsc none', "/dev/null"],
    { env },
  );
  const ended = once(terminal, "close");
  onTestFinished(async () => {
    terminal.stdin.write("\x03");
    await ended;
  });
  let screen = "";
  terminal.stdout.on("data", (text) => (screen += text));
  async function answer(letter) {
    await waitFor("the question", () => screen.includes("[D]eny"));
    expect(screen).toContain("Local programs wants to authenticate with a key (9A)");
    screen = "";
    terminal.stdin.write(`${letter}\n`);
  }
  await waitFor("the socket", () => screen.includes("ready"));
  // What was typed ahead is no answer.
  terminal.stdin.write("c\n");
  await Promise.all([expectSigns("desk", id), answer("o")]);
  const [denied] = await Promise.all([sign(), answer("")]);
  expect(denied.status).not.toBe(0);
  expect(events("key-use")).toMatchObject([{ key: "9A", outcome: "done", allowedBy: "user-once" }]);
  expect(events("refusal").at(-1).reason).toContain("the user denied it");
});

test("policy explains a verdict, and relay --observe gives way to a policy that it cannot enforce", async () => {
  const { attempt, write } = cardRig();
  const cardbridge = (line) => attempt(process.execPath, [program(), ...line.split(" ")]);
  const observe = "relay 127.0.0.1 --listen 127.0.0.1:0 --observe";
  const running = useCommand(observe.split(" "));
  await running.ready();
  deploy({ rules: [{ name: "Bank cards", action: "deny", cards: [{ atr: "3B:01:00", mask: "FF FF 00" }] }] });
  const refusal = `observing cannot enforce rule "Bank cards" of the machine's policy`;
  expect(await cardbridge(observe)).toMatchObject({ status: 1, stderr: expect.stringContaining(refusal) });
  expect([await running.exited, running.output()]).toEqual([1, expect.stringContaining(refusal)]);

  const { stdout } = await cardbridge("policy --host desk --atr 3b0177 --json");
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, verdict: { action: "deny", rule: "Bank cards" } });
  write("draft.json", '{"version":1,"default":"block"}');
  expect(await cardbridge("policy draft.json")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("At default"),
  });
});
