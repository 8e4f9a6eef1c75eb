import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { withCardSecrets } from "../../../electron/console/cards/inputs";
import { machineProtector } from "../../../electron/storage/protector";
import { ManagerStatus } from "../../../shared/cards/tpmvsc";
import { auditWords } from "../../../shared/policy/audit";
import { scratchFolder } from "../../support/scratch";
import { openConsole } from "./console-client";

const [PASSWORD, PIN] = ["an admin's pässword", "first-Pin-1"];
const FIRST = "ROOT\\SMARTCARDREADER\\0000";
const CARD = { name: "Desk", attestation: "none", generate: true, pin: PIN, puk: "", adminKey: "", pinPolicy: null };
const ON = { host: "127.0.0.1", port: 0, accounts: [{ user: "LAB\\admin", password: PASSWORD }], keep: false };
const keychain = () => machineProtector("in place of a keychain");
const soon = (probe) => expect.poll(probe, { interval: 10 });
const unlock = ({ ask }) => ask("cards.unlock", { passphrase: "words" });

async function openTarget({ keep = false } = {}) {
  const target = await openConsole(undefined, keychain);
  await unlock(target);
  await target.ask("agent.start", { ...ON, keep });
  return target;
}

async function restart({ application, folder }, keys = keychain) {
  await application.close();
  return openConsole(folder, keys);
}

/** Two consoles: one whose switch is on, and an admin's that knows it. */
async function openPair() {
  const target = await openTarget();
  const admin = await openConsole(undefined, keychain);
  const typed = { address: target.state.agent.address, user: "LAB\\admin" };
  const { address } = await admin.ask("machines.save", typed);
  const logon = { address, secret: { text: PASSWORD, keep: false } };
  return {
    target,
    admin,
    address,
    machine: () => admin.state.machines[0],
    create: (more = {}) => admin.ask("machines.create", { ...CARD, ...logon, ...more }),
    destroy: (instanceId, more = {}) => admin.ask("machines.destroy", { ...logon, instanceId, ...more }),
  };
}

/** Stops the target's next create or destroy after it has reported `status`, until the function returned is called. */
function holdAt({ engine: { cards } }, method, status) {
  let release = () => {};
  const released = new Promise((resolve) => (release = resolve));
  const original = cards[method].bind(cards);
  vi.spyOn(cards, method).mockImplementationOnce((subject, callbacks) =>
    original(subject, {
      ...callbacks,
      async onProgress(step) {
        await callbacks.onProgress?.(step);
        if (step === status) await released;
      },
    }),
  );
  onTestFinished(release);
  return release;
}

async function listening(server = createServer()) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

describe("the switch", () => {
  test("is off at first, for loopback and port 135, and does not start without a vault", async () => {
    const { state, ask, folder } = await openConsole();
    const off = { listen: { host: "127.0.0.1", port: 135 }, address: null, accounts: [], whyOff: null };
    expect(state.agent).toMatchObject(off);
    await expect(ask("agent.start", ON)).rejects.toThrow("passphrase");
    expect(existsSync(join(folder, "agent.json"))).toBe(false);
  });

  test("a start that fails says why, and neither stores nor keeps anything", async () => {
    const opened = await openConsole(undefined, keychain);
    await unlock(opened);
    const start = (more) => opened.ask("agent.start", { ...ON, keep: true, ...more });
    await expect(start({ accounts: [] })).rejects.toThrow("no admin account");
    await expect(start({ accounts: [{ user: "admin" }] })).rejects.toThrow("no saved password");
    await expect(start({ accounts: [...ON.accounts, { user: "ADMIN", password: "x" }] })).rejects.toThrow("same user");
    await expect(start({ port: 70000 })).rejects.toThrow("0 to 65535");
    await expect(start({ port: await listening() })).rejects.toThrow("listen");
    expect(readdirSync(opened.folder).filter((name) => /^(agent|passwords)/.test(name))).toEqual([]);
  });

  test("with kept passwords it comes back once the vault is open, unless it was switched off", async () => {
    const empty = await restart(await openTarget({ keep: true }));
    await soon(() => empty.state.agent.whyOff).toContain("needs a passphrase");
    await unlock(empty);
    await empty.ask("cards.create", { ...CARD, type: "gids", keyStore: "software", generate: false });

    const next = await restart(empty);
    await soon(() => next.state.agent.whyOff).toContain("vault is locked");
    await unlock(next);
    await soon(() => next.state.agent).toMatchObject({ address: expect.any(String), whyOff: null });
    await next.ask("agent.stop");

    const last = await restart(next);
    await unlock(last);
    expect(last.state.agent).toMatchObject({ address: null, whyOff: null, passwordsKept: true });
    await last.ask("agent.start", { ...ON, accounts: [{ user: "LAB\\admin" }] });
    expect(last.state.agent).toMatchObject({ address: expect.any(String), passwordsKept: false });
  });

  test("a keychain that does not open the passwords leaves it off", async () => {
    const { state } = await restart(await openTarget({ keep: true }), () => machineProtector("another computer's"));
    await soon(() => state.agent).toMatchObject({ address: null, whyOff: expect.stringContaining("keychain") });
  });

  test("files of format 1 open, and without its passwords it says why it is off", async () => {
    const folder = scratchFolder();
    for (const name of ["agent", "machines"])
      copyFileSync(`test/fixtures/formats/${name}-v1.json`, join(folder, `${name}.json`));
    const { state } = await openConsole(folder);
    await soon(() => state.agent.whyOff).toContain("not kept");
    expect(state.agent).toMatchObject({ address: null, listen: { port: 1135 }, accounts: ["LAB\\admin", "helpdesk"] });
    expect(state.machines).toMatchObject([{ address: "localhost:1135", cards: [{ instanceId: FIRST }] }]);
  });
});

describe("another machine", () => {
  test("a card is created, listed on both sides, and destroyed by a pasted id with the kept password", async () => {
    const { target, admin, address, machine, create, destroy } = await openPair();
    await expect(create({ pin: "123" })).rejects.toThrow("PIN is too short");
    expect(await create({ secret: { text: PASSWORD, keep: true } })).toEqual({
      outcome: "done",
      instanceId: FIRST,
      interface: "ITpmVirtualSmartCardManager3",
      needsReboot: false,
      calledBack: true,
    });
    await soon(() => target.state.cards.cards).toMatchObject([{ name: "Desk", type: "gids" }]);
    const { state } = await openConsole(admin.folder, keychain);
    expect(state.machines).toMatchObject([{ passwordKept: true, cards: [{ name: "Desk", instanceId: FIRST }] }]);

    await expect(destroy("Desk")).rejects.toThrow('"Desk" is not an instance id');
    expect(await destroy(JSON.stringify(FIRST), { secret: undefined })).toMatchObject({ outcome: "done" });
    expect(machine().cards).toEqual([]);
    expect(await destroy(FIRST)).toMatchObject({ outcome: "failed", problem: expect.stringContaining("no card") });
    expect((await target.ask("agent.events")).map(auditWords)).toEqual([
      expect.stringContaining("could not destroy"),
      `LAB\\admin destroyed ${FIRST}`,
      `LAB\\admin created the card "Desk" (${FIRST})`,
      `Remote management switched on at ${address}, for LAB\\admin`,
    ]);

    for (const { folder, state } of [admin, target]) {
      const files = readdirSync(folder).filter((name) => /\.jsonl?$/.test(name));
      const all = JSON.stringify(state) + files.map((name) => readFileSync(join(folder, name), "utf8"));
      for (const secret of [PASSWORD, PIN]) expect(all).not.toContain(secret);
    }
    await admin.ask("machines.forget", { address });
    expect(admin.state.machines).toEqual([]);
    expect(await admin.ask("passwords.prepare", { address, user: "LAB\\admin" })).toMatchObject({ saved: false });
  });

  test("a refused password is forgotten, and the target lists the refusal", async () => {
    const { target, machine, create } = await openPair();
    expect(await create({ secret: { text: "wrong", keep: true } })).toMatchObject({ outcome: "refused" });
    expect(machine()).toMatchObject({ passwordKept: false, cards: [] });
    await expect(create({ secret: undefined })).rejects.toThrow("no saved password");
    expect(await target.ask("agent.events")).toContainEqual(expect.objectContaining({ event: "agent-refusal" }));
  });

  test("progress is live, and a cancel leaves things as they were", async () => {
    const { target, admin, address, machine, create, destroy } = await openPair();
    async function cancelAt(method, status, request) {
      const release = holdAt(target, method, status);
      const ending = request();
      await soon(() => machine().work?.steps.at(-1)).toBe(status);
      await expect(admin.ask("machines.forget", { address })).rejects.toThrow("busy");
      await admin.ask("machines.cancel", { address });
      expect(machine().work.cancelling).toBe(true);
      release();
      expect(await ending).toMatchObject({ outcome: "cancelled" });
      return [machine().cards.length, target.engine.cards.snapshot().cards.length];
    }
    expect(await cancelAt("create", ManagerStatus.VREADER_CREATING, create)).toEqual([0, 0]);
    await create();
    expect(await cancelAt("destroy", ManagerStatus.VREADER_DESTROYING, () => destroy(FIRST))).toEqual([1, 1]);

    await admin.ask("machines.forgetCard", { address, instanceId: FIRST });
    expect([machine().cards.length, target.engine.cards.snapshot().cards.length]).toEqual([0, 1]);
  });

  test("a target that goes away in mid-request leaves the outcome unknown", async () => {
    const { target, machine, create } = await openPair();
    const release = holdAt(target, "create", ManagerStatus.VREADER_CREATING);
    const ending = create();
    await soon(() => machine().work?.steps.at(-1)).toBe(ManagerStatus.VREADER_CREATING);
    const stopped = target.ask("agent.stop");
    expect(await ending).toMatchObject({ outcome: "unknown" });
    expect(machine().last).toMatchObject({ action: "create", card: "Desk", outcome: "unknown" });
    release();
    await stopped;
  });

  test("a card that cannot be put in the list is still reported, with its id", async () => {
    const { admin, create } = await openPair();
    rmSync(join(admin.folder, "machines.json"));
    mkdirSync(join(admin.folder, "machines.json"));
    expect(await create()).toMatchObject({ outcome: "done", instanceId: FIRST });
    expect(admin.state.about.problems).toEqual([expect.stringContaining(FIRST)]);
  });

  test("a machine is known once however it is spelled, and a bad address is refused", async () => {
    const { ask, state } = await openConsole();
    await ask("machines.save", { address: " \\\\LocalHost ", user: "one" });
    await ask("machines.save", { address: "localhost:135", user: ".\\two" });
    await expect(ask("machines.save", { address: "a b", user: "one" })).rejects.toThrow("is not an address");
    expect(state.machines).toMatchObject([{ address: "localhost:135", user: "two" }]);
  });
});

test("a new card's secrets are wiped, also when the work fails", async () => {
  let lent = [];
  const failing = withCardSecrets({ pin: PIN, puk: PIN, adminKey: "1f".repeat(24) }, async (secrets) => {
    lent = Object.values(secrets);
    throw new Error("failed");
  });
  await expect(failing).rejects.toThrow("failed");
  expect(lent.map((bytes) => Math.max(...bytes))).toEqual([0, 0, 0]);
});
