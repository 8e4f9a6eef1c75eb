import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { TEST_CARD_ATR, TestCard } from "../../../electron/cards/test-card";
import { LIMITS } from "../../../electron/pcsc/limits";
import { openPcsc } from "../../../electron/pcsc/open";
import { VirtualReader } from "../../../electron/pcsc/virtual";
import { fromHex, NO_BYTES } from "../../../shared/bytes";
import { ALL_READERS, DEFAULT_READERS, PNP_NOTIFICATION, ReaderState, Scope } from "../../../shared/pcsc/constants";
import { scratchFolder } from "../../support/scratch";
import { outcome, program, virtualBench } from "../../support/virtual-bench";

const GUID = "6f1d2c3a-0b4e-4f5a-8c7d-9e0f1a2b3c4d";
const TYPE = {
  name: "Test",
  atr: TEST_CARD_ATR,
  mask: NO_BYTES,
  providerId: "csp",
  interfaces: [`{${GUID.toUpperCase()}}`],
};

async function stored(folder) {
  const manager = await openPcsc({ binding: "none", folder, workerFile: "unused" });
  onTestFinished(() => manager.close());
  const reader = new VirtualReader("A");
  reader.insert(new TestCard());
  manager.attach(reader.driver);
  return { manager, ...(await program(manager)) };
}

test("an alias is listed, connects to its device, and comes first in Status", async () => {
  const { session, context, open } = await program(virtualBench().manager);
  await session.introduceReader(context, "Desk", "A");
  expect(await session.listReaders(context, [ALL_READERS])).toEqual(["A", "B", "Desk"]);
  expect((await session.status((await open("Desk")).handle)).readerNames).toEqual(["Desk", "A"]);
  await session.forgetReader(context, "Desk");
  expect(await outcome(open("Desk"))).toBe("E_UNKNOWN_READER");
});

test.each([
  ["Desk", "B", "E_DUPLICATE_READER"],
  ["B", "A", "E_DUPLICATE_READER"],
  [PNP_NOTIFICATION, "A", "E_DUPLICATE_READER"],
  ["New", "Nowhere", "E_UNKNOWN_READER"],
  ["", "A", "E_INVALID_VALUE"],
  ["Two\0names", "A", "E_INVALID_VALUE"],
  ["x".repeat(LIMITS.nameLength + 1), "A", "E_INVALID_VALUE"],
])("a bad alias is refused (%#)", async (name, device, result) => {
  const { session, context } = await program(virtualBench().manager);
  await session.introduceReader(context, "Desk", "A");
  expect(await outcome(session.introduceReader(context, name, device))).toBe(result);
});

test("a device's own name and the built-in groups cannot be forgotten", async () => {
  const { session, context } = await program(virtualBench().manager);
  expect(await outcome(session.forgetReader(context, "A"))).toBe("E_NO_ACCESS");
  expect(await outcome(session.forgetReader(context, "Nowhere"))).toBe("E_UNKNOWN_READER");
  expect(await outcome(session.forgetReaderGroup(context, DEFAULT_READERS))).toBe("E_NO_ACCESS");
  expect(await outcome(session.removeReaderFromGroup(context, "A", DEFAULT_READERS))).toBe("E_NO_ACCESS");
});

test("a group lists its members, and a forgotten reader leaves it", async () => {
  const { session, context } = await program(virtualBench().manager);
  expect(await outcome(session.addReaderToGroup(context, "B", "Logon"))).toBe("E_INVALID_VALUE");
  await session.introduceReaderGroup(context, "Logon");
  expect(await outcome(session.introduceReaderGroup(context, "Logon"))).toBe("E_INVALID_VALUE");
  await session.introduceReader(context, "Desk", "A");
  await session.addReaderToGroup(context, "Desk", "Logon");
  await session.addReaderToGroup(context, "B", "Logon");
  expect(await session.listReaderGroups(context)).toEqual([DEFAULT_READERS, "Logon"]);
  expect(await session.listReaders(context, ["Logon", "Unknown"])).toEqual(["B", "Desk"]);

  await session.forgetReader(context, "Desk");
  await session.introduceReader(context, "Desk", "A");
  await session.removeReaderFromGroup(context, "B", "Logon");
  expect(await outcome(session.listReaders(context, ["Logon"]))).toBe("E_NO_READERS_AVAILABLE");
  await session.forgetReaderGroup(context, "Logon");
  expect(await session.listReaderGroups(context)).toEqual([DEFAULT_READERS]);
});

test("the user's scope sees its own entries over the system's, and cannot change those", async () => {
  const { manager } = virtualBench();
  const [system, user] = [await program(manager, { scope: Scope.SYSTEM }), await program(manager)];
  await system.session.introduceReader(system.context, "Desk", "A");
  expect(await outcome(user.session.forgetReader(user.context, "Desk"))).toBe("E_NO_ACCESS");
  await user.session.introduceReader(user.context, "Desk", "B");
  await user.session.introduceReader(user.context, "Mine", "B");
  expect(await user.session.listReaders(user.context, [])).toEqual(["A", "B", "Desk", "Mine"]);
  expect(await system.session.listReaders(system.context, [])).toEqual(["A", "B", "Desk"]);
  expect([await outcome(user.open("Desk")), await outcome(system.open("Desk"))]).toEqual([
    "E_NO_SMARTCARD",
    "S_SUCCESS",
  ]);
});

test("card types are found by ATR and interface, and give their provider", async () => {
  const { session, context } = await program(virtualBench().manager);
  await session.introduceCardType(context, TYPE);
  await session.introduceCardType(context, {
    ...TYPE,
    name: "Family",
    atr: fromHex("3B021400"),
    mask: fromHex("FFFFFF00"),
    interfaces: [],
  });
  expect(await session.listCardTypes(context)).toEqual(["Test", "Family"]);
  expect(await session.listCardTypes(context, fromHex("3B0214AA"))).toEqual(["Family"]);
  expect(await session.listCardTypes(context, fromHex("3B0214"))).toEqual([]);
  expect(await session.listCardTypes(context, null, [GUID])).toEqual(["Test"]);
  expect([await session.getProviderId(context, "Test"), await session.listInterfaces(context, "Test")]).toEqual([
    "csp",
    [GUID],
  ]);
  expect(await outcome(session.introduceCardType(context, TYPE))).toBe("E_INVALID_VALUE");
  expect(await outcome(session.introduceCardType(context, { ...TYPE, name: "N", atr: NO_BYTES }))).toBe(
    "E_INVALID_ATR",
  );
  await session.forgetCardType(context, "Test");
  expect(await outcome(session.getProviderId(context, "Test"))).toBe("E_UNKNOWN_CARD");
  expect(await outcome(session.forgetCardType(context, "Test"))).toBe("E_UNKNOWN_CARD");
});

test("LocateCards marks a match, ignores an unknown type and fails on an unknown reader", async () => {
  const { session, context } = await program(virtualBench().manager);
  await session.introduceCardType(context, TYPE);
  const locate = async (types, ...readers) =>
    (
      await session.locateCards(
        context,
        types,
        readers.map((reader) => ({ reader, currentState: 0 })),
      )
    ).map(({ eventState }) => (eventState & ReaderState.ATRMATCH) !== 0);
  expect(await locate(["Unknown", "Test"], "A", "B")).toEqual([true, false]);
  expect(await locate(["Unknown"], "A")).toEqual([false]);
  expect(await outcome(locate(["Test"], "Nowhere"))).toBe("E_UNKNOWN_READER");
});

test("the database refuses entries past its limit", async () => {
  const { session, context } = await program(virtualBench().manager);
  for (let i = 0; i < LIMITS.groups; i++) await session.introduceReaderGroup(context, `Group ${i}`);
  expect(await outcome(session.introduceReaderGroup(context, "One more"))).toBe("E_NO_MEMORY");
});

test("the database outlives the process", async () => {
  const folder = scratchFolder();
  const first = await stored(folder);
  await first.session.introduceReader(first.context, "Desk", "A");
  expect((await stored(folder)).manager.snapshot().readers[0].aliases).toEqual(["Desk"]);
});

test("format 1 opens", async () => {
  const folder = scratchFolder();
  copyFileSync(
    new URL("../../fixtures/formats/pcsc-database-1.json", import.meta.url),
    join(folder, "pcsc-database.json"),
  );
  expect((await stored(folder)).manager.snapshot()).toMatchObject({
    service: { state: "off" },
    readers: [{ name: "A", aliases: ["Front desk"], groups: ["Logon"], cardTypes: ["Test card"] }],
  });
});

test("a damaged database is set aside, and the snapshot says so", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "pcsc-database.json"), "{");
  expect((await stored(folder)).manager.snapshot().databaseProblem).toMatch(/is damaged/);
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/damaged/)]);
});

test("a change that cannot be stored fails, and the snapshot says why", async () => {
  const folder = scratchFolder();
  const { manager, session, context } = await stored(folder);
  mkdirSync(join(folder, "pcsc-database.json"));
  expect(await outcome(session.introduceReader(context, "Desk", "A"))).toBe("F_INTERNAL_ERROR");
  expect(manager.snapshot()).toMatchObject({
    databaseProblem: expect.stringMatching(/is a folder/),
    readers: [{ aliases: [] }],
  });
});
