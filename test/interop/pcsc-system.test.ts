import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openPcsc } from "../../electron/pcsc/open";
import { pcscdPath } from "../../electron/pcsc/system/pcscd-port";
import { PcscdWatch } from "../../electron/pcsc/system/pcscd-watch";
import { ThreadPool } from "../../electron/pcsc/system/thread-pool";
import { libraryWatch } from "../../electron/pcsc/system/watch";
import { Disposition, PNP_NOTIFICATION, ReaderState, ShareMode } from "../../shared/pcsc/constants";
import { bundle } from "../electron/pcsc/system/bundle";
import { LOCAL_APDU, localProgram } from "../electron/pcsc/system/local-program";
import { describeEachPort, useLibraryPort } from "../electron/pcsc/system/ports";
import { insertCard, type LabCard, READERS, startPcscd, stopPcscd, waitFor } from "../lab/lab";
import { labPath } from "../lab/place";
import { outcome, program } from "../support/virtual-bench";

const SELECT = "00A4000C023F00";
const [FIRST, SECOND] = READERS;
const workerFile = bundle();
const exitingProgram = bundle("test/electron/pcsc/system/exiting-program.ts");

async function workstation() {
  const manager = await openPcsc({ binding: "system", folder: labPath("pcsc-system"), workerFile });
  onTestFinished(() => manager.close());
  return { manager, ...(await program(manager)) };
}

describeEachPort("beside a local program", () => {
  let cards: LabCard[];
  beforeAll(async () => {
    cards = await Promise.all([insertCard(0), insertCard(1)]);
  });
  afterAll(() => Promise.all(cards.map((card) => card.pull())));

  test("its exclusive hold shows, and keeps us out until it ends", async () => {
    const { manager, open, stateOf } = await workstation();
    const local = localProgram(FIRST);
    expect(await local("own")).toBe("S_SUCCESS");
    expect(await outcome(open(FIRST))).toBe("E_SHARING_VIOLATION");
    await waitFor("the hold to show", () => manager.snapshot().readers[0].usedLocally === "exclusive");
    expect((await stateOf(FIRST)) & ReaderState.EXCLUSIVE).toBe(ReaderState.EXCLUSIVE);
    await local("leave", "share");
    await waitFor("shared use to show", () => manager.snapshot().readers[0].usedLocally === "shared");
    expect(await outcome(open(FIRST, ShareMode.EXCLUSIVE))).toBe("E_SHARING_VIOLATION");
    expect(await (await open(FIRST)).send(SELECT)).toBe("9000");
    await local("leave");
  });

  test("our exclusive hold keeps it out until we disconnect", async () => {
    const card = await (await workstation()).open(FIRST, ShareMode.EXCLUSIVE);
    const local = localProgram(FIRST);
    expect(await local("share")).toBe("E_SHARING_VIOLATION");
    await card.disconnect();
    expect(await local("own")).toBe("S_SUCCESS");
    await local("leave");
  });

  test("it cannot send a command during our transaction", async () => {
    const card = await (await workstation()).open(FIRST);
    const local = localProgram(FIRST, { PCSCLITE_NO_BLOCKING: "1" });
    await local("share");
    await card.begin();
    expect(await local("select")).toBe("E_SHARING_VIOLATION");
    await card.send(SELECT);
    await card.end();
    expect(await local("select", "leave")).toBe("S_SUCCESS");
    expect((await cards[0].apdus()).slice(-2)).toEqual([SELECT, LOCAL_APDU]);
  });

  test.each(["reset", "unpower"] as const)("its %s warns each old handle, and no new one", async (verb) => {
    const { open } = await workstation();
    const [first, second] = [await open(FIRST), await open(FIRST)];
    await localProgram(FIRST)("share", verb);
    expect(await (await open(FIRST)).send(SELECT)).toBe("9000");
    expect(await outcome(first.send(SELECT))).toBe("W_RESET_CARD");
    await first.reconnect();
    expect([await first.send(SELECT), await outcome(second.send(SELECT))]).toEqual(["9000", "W_RESET_CARD"]);

    await localProgram(FIRST)("share", verb);
    expect(await outcome(first.send(SELECT))).toBe("W_RESET_CARD");
  });

  test("it finds the card reset after a session was dropped, but not after a Disconnect", async () => {
    const { session, open } = await workstation();
    const local = localProgram(FIRST);
    await local("share");
    await (await open(FIRST)).disconnect(Disposition.LEAVE);
    expect(await local("select")).toBe("S_SUCCESS");
    await (await open(FIRST)).begin();
    await session.close();
    expect(await local("select")).toBe("W_RESET_CARD");
    await local("leave");
  });

  test("its transaction blocks ours, which can be cancelled and delays no other reader", async () => {
    const { manager, session, context, open } = await workstation();
    const card = await open(FIRST);
    const local = localProgram(FIRST);
    await local("share", "begin");
    const blocked = outcome(card.begin());
    expect(await (await open(SECOND)).send(SELECT)).toBe("9000");
    expect(manager.snapshot().sessions[0].contexts[0].handles[0].transaction).toBe("waiting");
    await session.cancel(context);
    expect(await blocked).toBe("E_CANCELLED");

    // The native call is granted in the end, and must be given up again.
    await local("end");
    expect(await card.send(SELECT)).toBe("9000");
    expect(await local("begin")).toBe("S_SUCCESS");
    const granted = card.begin();
    await local("end", "leave");
    await granted;
  });

  test.each(["begin", "send"])("a %s that it blocks does not hang Disconnect or Release", async (call) => {
    const { session, context, open } = await workstation();
    const [first, second] = [await open(FIRST), await open(FIRST)];
    const local = localProgram(FIRST);
    await local("share", "begin");
    const blocked = [outcome(first[call](SELECT)), outcome(second[call](SELECT))];
    await first.disconnect();
    await session.releaseContext(context);
    expect(await Promise.all(blocked)).toEqual(["E_CANCELLED", "E_CANCELLED"]);
    await local("end");
    await waitFor("the reset that was owed", async () => (await local("select")) === "W_RESET_CARD");
    await local("leave");
    await waitFor("the card to be free", async () => (await local("own")) === "S_SUCCESS");
    await local("leave");
  });

  test.each(["blocked", "free"])("the process exits with its code when native calls are %s", async (mode) => {
    useLibraryPort();
    const child = spawn(process.execPath, [exitingProgram, workerFile, FIRST, mode], {
      stdio: ["pipe", "pipe", "inherit"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const closed = once(child, "close");
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    await waitFor("the program to connect", () => output);
    const local = localProgram(FIRST);
    if (mode === "blocked") await local("share", "begin");
    child.stdin.write("go\n");
    expect([await closed, output]).toEqual([[7, null], `connected\n${mode}\n`]);
  });
});

describeEachPort("without pcscd", () => {
  afterAll(startPcscd);

  test("readers go when it dies, and the same context works once it is back", async () => {
    const pulled = await insertCard();
    onTestFinished(() => pulled.pull());
    const { manager, session, context, open, wait } = await workstation();
    const old = await open(FIRST);
    await old.begin();
    const unplugged = wait(PNP_NOTIFICATION, 2 << 16);
    await stopPcscd();
    await unplugged;
    expect(manager.snapshot()).toMatchObject({
      service: { state: "no-service", problem: expect.stringContaining("systemctl start pcscd") },
      readers: [],
    });
    expect(await outcome(session.listReaders(context, []))).toBe("E_NO_READERS_AVAILABLE");

    const plugged = wait(PNP_NOTIFICATION, 0);
    await startPcscd();
    await plugged;
    const card = await insertCard();
    onTestFinished(() => card.pull());
    expect(manager.snapshot().service).toEqual({ state: "running", problem: null });
    expect(await outcome(old.send(SELECT))).toBe("E_READER_UNAVAILABLE");
    expect(await (await open(FIRST)).send(SELECT)).toBe("9000");
  });

  test("a manager that starts first finds the readers later", async () => {
    await stopPcscd();
    const { manager } = await workstation();
    expect(manager.snapshot().service.state).toBe("no-service");
    await startPcscd();
    await waitFor("both readers", () => manager.snapshot().readers.length === 2);
  });
});

test("the watcher on pcscd's socket sees what pcsc-lite's own library sees", async () => {
  const pool = new ThreadPool(workerFile, "libpcsclite.so.1");
  const watches = [await PcscdWatch.open(pcscdPath()), await libraryWatch(pool)];
  onTestFinished(() => Promise.all(watches.map((watch) => watch.close())).then(() => pool.close()));
  const states = new Set();
  async function expectSame() {
    const [ours, theirs] = await Promise.all(watches.map((watch) => watch.scan(new Map(), 0)));
    expect(ours).toEqual(theirs);
    states.add(ours.samples[0].state);
  }
  await expectSame();
  const card = await insertCard();
  await expectSame();
  const local = localProgram(FIRST);
  for (const verb of ["share", "own"]) {
    await local(verb);
    await expectSame();
    await local("leave");
  }
  await card.pull();
  await expectSame();
  expect(states.size).toBe(5);
});
