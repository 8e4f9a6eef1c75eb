import fc from "fast-check";
import { expect, test } from "vitest";
import { TEST_CARD_PIN, TestCard } from "../../../electron/cards/test-card";
import { LIMITS } from "../../../electron/pcsc/limits";
import { NO_BYTES, toHex } from "../../../shared/bytes";
import { PNP_NOTIFICATION, Protocol, ReaderState, ShareMode } from "../../../shared/pcsc/constants";
import { outcome, program, virtualBench } from "../../support/virtual-bench";

const VERIFY = `0020008006${toHex(Buffer.from(TEST_CARD_PIN))}`;
const IS_VERIFIED = "00200080";

test("a session cannot use another's context or handle, nor a context as a handle", async () => {
  const { manager } = virtualBench();
  const mine = await (await program(manager)).open("A");
  const theirs = await (await program(manager)).open("A");
  expect(new Set([mine.context, mine.handle, theirs.context, theirs.handle]).size).toBe(4);
  const { session } = mine;
  const calls = [
    session.cancel(theirs.context),
    session.releaseContext(theirs.context),
    session.connect(theirs.context, "A", ShareMode.SHARED, Protocol.T1),
    session.transmit(theirs.handle, Protocol.T1, Uint8Array.of(0)),
    session.disconnect(theirs.handle, 1),
    session.status(mine.context),
  ];
  expect(new Set(await Promise.all(calls.map(outcome)))).toEqual(new Set(["E_INVALID_HANDLE"]));
});

test.each([
  ["Disconnect", (card) => card.disconnect(), "9000"],
  ["Disconnect with a reset", (card) => card.disconnect(1), "63C3"],
  ["ReleaseContext", (card) => card.session.releaseContext(card.context), "63C3"],
  ["closing the session", (card) => card.session.close(), "63C3"],
  ["the reader's switch", (card) => card.session.setReaderFilter(() => false), "63C3"],
])("the PIN's state that the next user finds after %s", async (_how, leave, status) => {
  const { manager } = virtualBench();
  const card = await (await program(manager)).open("A");
  expect(await card.send(VERIFY)).toBe("9000");
  await leave(card);
  expect(await (await (await program(manager)).open("A")).send(IS_VERIFIED)).toBe(status);
});

test("the filter unplugs and replugs a reader under all its names", async () => {
  const { manager } = virtualBench();
  const { session, context, open, wait, stateOf } = await program(manager);
  await session.introduceReader(context, "Desk", "A");
  const card = await open("Desk");
  const waits = [wait("Desk", await stateOf("Desk")), wait(PNP_NOTIFICATION, 3 << 16)];
  session.setReaderFilter((name) => name !== "A");
  expect((await Promise.all(waits)).map(({ eventState }) => eventState)).toEqual([0x7, 0x10002]);
  expect(await session.listReaders(context, [])).toEqual(["B"]);
  const sneaks = [
    open("A"),
    open("Desk"),
    session.introduceReader(context, "Back door", "A"),
    session.getReaderIcon(context, "A"),
  ];
  expect(new Set(await Promise.all(sneaks.map(outcome)))).toEqual(new Set(["E_UNKNOWN_READER"]));

  const replugged = wait(PNP_NOTIFICATION, 1 << 16);
  session.setReaderFilter(() => true);
  expect((await replugged).eventState).toBe((3 << 16) | ReaderState.CHANGED);
  expect([await outcome(card.reconnect()), await outcome(card.disconnect())]).toEqual([
    "E_READER_UNAVAILABLE",
    "S_SUCCESS",
  ]);
  await open("Desk", ShareMode.EXCLUSIVE);
});

test("bad arguments are refused", async () => {
  const { session, open } = await program(virtualBench().manager);
  const card = await open("A", ShareMode.SHARED, Protocol.DEFAULT);
  const calls = [session.establishContext(3), open("A", 4), card.reconnect(3), card.disconnect(5)];
  expect(new Set(await Promise.all(calls.map(outcome)))).toEqual(new Set(["E_INVALID_VALUE"]));
  expect(await outcome(open("A", ShareMode.SHARED, 0))).toBe("E_PROTO_MISMATCH");
  expect(await outcome(card.send(""))).toBe("E_INVALID_PARAMETER");
  expect(await outcome(card.send("00".repeat(LIMITS.commandBytes + 1)))).toBe("E_INVALID_PARAMETER");
});

test("contexts, handles and queued calls stop at their limits, for that session alone", async () => {
  const { manager } = virtualBench();
  const { session, open } = await program(manager);
  for (let i = 1; i < LIMITS.contexts; i++) await session.establishContext(0);
  expect(await outcome(session.establishContext(0))).toBe("E_NO_MEMORY");
  const card = await open("A");
  for (let i = 1; i < LIMITS.handles; i++) await open("A");
  expect(await outcome(open("A"))).toBe("E_NO_MEMORY");

  const holder = await (await program(manager)).open("A");
  await holder.begin();
  const queued = Array.from({ length: LIMITS.queuedCalls }, () => outcome(card.send(IS_VERIFIED)));
  expect(await outcome(card.send(IS_VERIFIED))).toBe("E_SERVER_TOO_BUSY");
  await holder.end();
  expect(new Set(await Promise.all(queued))).toEqual(new Set(["S_SUCCESS"]));
});

test("the snapshot follows what is held, and each change is signalled", async () => {
  const { manager } = virtualBench();
  let seen = manager.snapshot();
  manager.changed.on(() => (seen = manager.snapshot()));
  const { session, open } = await program(manager);
  const [holder, other] = [await open("A"), await open("A")];
  await holder.begin();
  const waiting = outcome(other.begin());
  expect(seen.sessions[0].contexts[0].handles).toMatchObject([
    { id: holder.handle, reader: "A", protocol: Protocol.T1, transaction: "held" },
    { transaction: "waiting" },
  ]);
  await holder.end(1);
  await waiting;
  expect(seen.sessions[0].contexts[0].handles).toMatchObject([{ transaction: "none" }, { warning: "reset" }]);
  await session.close();
  expect(seen).toEqual(manager.snapshot());
  expect(seen).toMatchObject({ sessions: [], readers: [{ card: "present", protocol: 0 }, { card: "absent" }] });
  expect(await outcome(session.establishContext(0))).toBe("E_NO_SERVICE");
});

test("a reader with no icon of its own gets a whole .ico file", async () => {
  const { session, context } = await program(virtualBench().manager);
  const icon = Buffer.from(await session.getReaderIcon(context, "A"));
  expect(toHex(icon.subarray(0, 8))).toBe("0000010001002020");
  expect(icon.readUInt32LE(14) + icon.readUInt32LE(18)).toBe(icon.length);
  expect(await session.getDeviceTypeId(context, "A")).toBe(0xf0);
});

test("the cache checks freshness, and is separate for each domain", async () => {
  const { manager } = virtualBench();
  const [writer, same, other] = await Promise.all(
    ["a", "a", "b"].map((cacheDomain) => program(manager, { cacheDomain })),
  );
  const key = { card: "card", name: "cmapfile", freshness: 2 };
  await writer.session.writeCache(writer.context, key, Uint8Array.of(1));
  await writer.session.close();
  const read = (change) => same.session.readCache(same.context, { ...key, ...change });
  expect(await read({})).toEqual(Uint8Array.of(1));
  expect(await outcome(read({ freshness: 3 }))).toBe("W_CACHE_ITEM_STALE");
  expect(await outcome(read({ card: "another" }))).toBe("W_CACHE_ITEM_NOT_FOUND");
  expect(await outcome(other.session.readCache(other.context, key))).toBe("W_CACHE_ITEM_NOT_FOUND");
});

test.each([
  [LIMITS.cacheItemBytes, LIMITS.cacheDomainBytes / LIMITS.cacheItemBytes],
  [0, LIMITS.cacheDomainItems],
])("a cache full of %i-byte items drops the least recently used", async (size, room) => {
  const { session, context } = await program(virtualBench().manager);
  const key = (i) => ({ card: "card", name: `item ${i}`, freshness: 0 });
  for (let i = 0; i < room; i++) await session.writeCache(context, key(i), new Uint8Array(size));
  await session.readCache(context, key(0));
  await session.writeCache(context, key(room), new Uint8Array(size));
  const found = await Promise.all([0, 1, 2].map((i) => outcome(session.readCache(context, key(i)))));
  expect(found).toEqual(["S_SUCCESS", "W_CACHE_ITEM_NOT_FOUND", "S_SUCCESS"]);
  expect(await outcome(session.writeCache(context, key(0), new Uint8Array(LIMITS.cacheItemBytes + 1)))).toBe(
    "W_CACHE_ITEM_TOO_BIG",
  );
  expect(await outcome(session.writeCache(context, key("x".repeat(2000)), NO_BYTES))).toBe("E_INVALID_VALUE");
});

test("whatever calls overlap, each is answered, the driver gets one at a time, and nothing stays held", async () => {
  const step = fc.record({ who: fc.nat(2), what: fc.nat(12), value: fc.nat(4), ticks: fc.nat(12) });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 60, size: "max" }), async (steps) => {
    const { manager, a } = virtualBench();
    const seen = { calls: 0, overlapped: false, locked: false, lockedTwice: false };
    const effects = {
      lock: () => Object.assign(seen, { lockedTwice: seen.lockedTwice || seen.locked, locked: true }),
      unlock: () => (seen.locked = false),
      release: () => (seen.locked = false),
    };
    for (const name of ["activate", "release", "transmit", "lock", "unlock"]) {
      const original = a.driver[name]?.bind(a.driver);
      a.driver[name] = async (...args) => {
        seen.overlapped ||= seen.calls > 0;
        seen.calls++;
        try {
          await effects[name]?.();
          return await original?.(...args);
        } finally {
          seen.calls--;
        }
      };
    }
    const programs = [await program(manager), await program(manager), await program(manager)];
    const cards = await Promise.all(programs.map(({ open }) => open("A")));
    const answers = [];
    for (const { who, what, value, ticks } of steps) {
      const [{ session, context, open }, card] = [programs[who], cards[who]];
      const actions = [
        () => open("A", value ? ShareMode.SHARED : ShareMode.EXCLUSIVE).then((opened) => (cards[who] = opened)),
        () => card.begin(),
        () => card.begin(),
        () => card.end(value),
        () => card.end(),
        () => card.send(IS_VERIFIED),
        () => card.reconnect(value % 3),
        () => card.reconnect(),
        () => card.disconnect(value),
        () => session.cancel(context),
        async () => session.setReaderFilter(() => value > 0),
        async () => (value ? a.insert(new TestCard()) : a.remove()),
        () => session.status(card.handle),
      ];
      answers.push(outcome(actions[what]()));
      for (let i = 0; i < ticks; i++) await null;
    }
    await Promise.all(programs.map(({ session }) => session.close()));
    await Promise.all(answers);
    a.insert(new TestCard());
    const last = await (await program(manager)).open("A", ShareMode.EXCLUSIVE);
    expect(await last.send(IS_VERIFIED)).toBe("63C3");
    expect(seen).toEqual({ calls: 0, overlapped: false, locked: false, lockedTwice: false });
  });
  await fc.assert(property, { numRuns: 200 });
});
