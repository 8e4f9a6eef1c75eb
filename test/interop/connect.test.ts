// `cardbridge connect` at real hosts.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useCard, useCommand, useNlaHost } from "../lab/fixtures";
import { ACCOUNT, HOST_ADDRESS, hostFingerprint, logOff, startDesktopProgram, waitFor } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";
import { expectTwelveCalls } from "./twelve-calls";

const USER = ["--user", ACCOUNT.user];
const atXrdp = (...args) => ["connect", HOST_ADDRESS, "--trust", hostFingerprint(), ...args];

beforeAll(buildCommand);

async function checked(command) {
  const status = await command.exited;
  const { steps } = JSON.parse(/^\{.*/m.exec(command.output())[0]);
  return {
    status,
    outcomes: steps.map(({ outcome }) => outcome),
    failure: steps.find(({ outcome }) => outcome === "failed"),
  };
}

async function desktopProgram() {
  onTestFinished(() => logOff());
  const program = await startDesktopProgram();
  onTestFinished(() => program.close());
  return { program, context: await program.establishContext() };
}

test("it is licensed by xrdp, logs on, and serves xrdp's twelve calls", async () => {
  const card = await useCard();
  const connect = useCommand(atXrdp(...USER));
  expect(await connect.ready()).toBe(HOST_ADDRESS);
  expect(connect.output()).toContain("takes over any desktop");
  await expectTwelveCalls(await desktopProgram(), card, connect);
});

test("its check of xrdp passes every step once a program there asks for a card", async () => {
  const check = useCommand(atXrdp(...USER, "--check", "--json"));
  onTestFinished(() => logOff());
  const program = await startDesktopProgram();
  onTestFinished(() => program.close());
  // The check hangs up at the first call, so the program may get no answer.
  program.establishContext().catch(() => {});
  expect(await checked(check)).toMatchObject({ status: 0, outcomes: Array(7).fill("passed") });
});

test("it logs on to FreeRDP's server with NLA", async () => {
  const host = await useNlaHost();
  const connect = useCommand(["connect", host.address, "--trust", host.fingerprint, ...USER]);
  expect(await connect.ready()).toBe(host.address);
  expect(await connect.stop()).toBe(0);
  expect(connect.output()).not.toContain(ACCOUNT.password);
});

test("FreeRDP's server refuses a wrong password, which is not tried again", async () => {
  const host = await useNlaHost();
  const connect = useCommand(["connect", host.address, "--trust", host.fingerprint, ...USER], {
    env: { CARDBRIDGE_PASSWORD: "guess" },
  });
  expect(await connect.exited).toBe(1);
  expect(connect.output()).toContain("The host refused the user name or password.");
  expect(connect.output()).not.toMatch(/^ready|Trying again/m);
});

test("as a service, a refused logon ends with the status that is not restarted, and a host that is down does not", async () => {
  const { address, fingerprint } = await useNlaHost();
  const statuses = [address, "127.0.0.1:1"].map((host) => {
    const file = join(scratchFolder(), "connect.json");
    writeFileSync(file, JSON.stringify({ version: 1, mode: "connect", host, trust: fingerprint, user: ACCOUNT.user }));
    return useCommand(["service", file], { env: { CARDBRIDGE_PASSWORD: "guess" }, traced: false }).exited;
  });
  expect(await Promise.all(statuses)).toEqual([2, 1]);
});

test("a check stops at the first step that fails, with its remedy", async () => {
  const host = await useNlaHost();
  const failures = await Promise.all(
    [
      ["connect", "127.0.0.1:1"],
      ["connect", host.address],
      ["connect", HOST_ADDRESS],
    ].map((args) => checked(useCommand([...args, "--json"]))),
  );
  expect(failures).toMatchObject([
    { status: 1, failure: { id: "reachable", detail: expect.stringContaining("refused the connection") } },
    { status: 1, failure: { id: "security", detail: expect.stringContaining("with --user") } },
    { status: 1, failure: { id: "certificate", detail: expect.stringContaining(`--trust ${hostFingerprint()}`) } },
  ]);
  expect(failures[1].outcomes).toEqual(["passed", "failed", ...Array(5).fill("waiting")]);
});

test("it connects again when xrdp drops the link, and the desktop's programs get the card back", async () => {
  await useCard();
  const connect = useCommand(atXrdp(...USER));
  await desktopProgram();
  const [, pid] = /"xrdp",pid=(\d+)/.exec(
    execFileSync("ss", ["-Htnp", "state", "established", "sport", "3389"], { encoding: "utf8" }),
  );
  process.kill(Number(pid), "SIGKILL");
  await waitFor("the second connection", () => /connected again\.\nSmart cards are redirected/.test(connect.output()));
});
