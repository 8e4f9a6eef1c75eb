import { expect, test, vi } from "vitest";
import { TEST_CARD_AID, TEST_CARD_FILE, TestCard } from "../../../../electron/cards/test-card";
import { DriverLibrary } from "../../../../electron/pcsc/virtual/driver-library";
import { fromHex, NO_BYTES, toHex } from "../../../../shared/bytes";
import { parseAtr } from "../../../../shared/iso7816/atr";
import { atrParameters } from "../../../../shared/iso7816/atr-parameters";
import { Attribute } from "../../../../shared/pcsc/attributes";
import { controlCode, Disposition, Protocol, ReaderState, ShareMode } from "../../../../shared/pcsc/constants";
import { outcome, program, virtualBench } from "../../../support/virtual-bench";

const withAtr = (hex) => program(virtualBench({ card: new TestCard({ atr: fromHex(hex) }) }).manager);

/** A reader "C" made of spies, with a card in it. */
async function spiedReader(extra = {}) {
  const stop = vi.fn();
  const functions = {
    power: vi.fn((action) => (action === "power-down" ? NO_BYTES : fromHex("3B80800101"))),
    setProtocol: vi.fn(),
    transmit: vi.fn(async () => fromHex("02000000 08000000 9000")),
    track: (report) => report(true) ?? stop,
    swallow: vi.fn(),
    eject: vi.fn(),
    vendorIoctl: vi.fn((_number, input) => input),
    ...extra,
  };
  const { manager } = virtualBench();
  const vendor = { vendorName: "V", ifdType: "T", ifdVersion: 1, serialNumber: "1", unit: 0 };
  const capabilities = { protocols: 3, channelId: 0, clockKhz: 4000, maxDataRate: 9600, maxIfsd: 254 };
  manager.attach(new DriverLibrary("C", { vendor, capabilities, functions }));
  return { manager, functions, stop, ...(await program(manager)) };
}

test("each disposition reaches the reader as its own power action", async () => {
  const { functions, open, stateOf } = await spiedReader();
  const card = await open("C");
  await card.reconnect(Disposition.RESET);
  await card.reconnect(Disposition.UNPOWER);
  await card.disconnect(Disposition.UNPOWER);
  expect((await stateOf("C")) & ReaderState.UNPOWERED).toBeTruthy();
  await (await open("C")).disconnect(Disposition.EJECT);
  expect(functions.power.mock.calls.flat()).toEqual([
    "cold-reset",
    "warm-reset",
    "cold-reset",
    "power-down",
    "cold-reset",
    "power-down",
  ]);
  expect(functions.swallow).toHaveBeenCalledBefore(functions.power);
  expect(functions.eject).toHaveBeenCalledOnce();
});

test("a command goes to the reader behind an SCARD_IO_REQUEST, and a reply without one is an error", async () => {
  const { functions, open } = await spiedReader();
  const card = await open("C");
  expect(await card.send("00A40000")).toBe("9000");
  expect(toHex(functions.transmit.mock.calls[0][0])).toBe("020000000800000000A40000");
  functions.transmit.mockResolvedValue(fromHex("9000"));
  expect(await outcome(card.send("00A40000"))).toBe("F_COMM_ERROR");
});

test("only vendor IOCTLs 2048 to 4095 reach the reader", async () => {
  const { functions, session, open } = await spiedReader();
  const { handle } = await open("C");
  for (const code of [controlCode(2047), controlCode(2048), controlCode(4095), controlCode(4096), 0x42000d48]) {
    await outcome(session.control(handle, code, NO_BYTES));
  }
  expect(functions.vendorIoctl.mock.calls.map(([number]) => number)).toEqual([2048, 4095]);
});

test("tracking is cancelled when the reader is unplugged", async () => {
  const { manager, stop } = await spiedReader();
  manager.detach("C");
  expect(stop).toHaveBeenCalledOnce();
});

test("the reader may parse an ATR that the library cannot", async () => {
  const parameters = atrParameters(parseAtr(fromHex("3B00")));
  const { open } = await spiedReader({
    power: () => fromHex("A2131091"),
    parseAtr: () => ({ protocols: Protocol.T0, parameters }),
  });
  expect((await open("C")).protocol).toBe(Protocol.T0);
});

test.each([
  ["", "W_UNRESPONSIVE_CARD"],
  ["3B8080", "W_UNSUPPORTED_CARD"],
  ["3B80800100", "W_UNSUPPORTED_CARD"],
])("the ATR '%s' makes a mute card", async (atr, result) => {
  const { open, stateOf } = await withAtr(atr);
  expect(await outcome(open("A"))).toBe(result);
  expect((await stateOf("A")) & ReaderState.MUTE).toBeTruthy();
});

test("a card in specific mode speaks only the protocol of TA2", async () => {
  expect((await (await withAtr("3B8090000111")).open("A")).protocol).toBe(Protocol.T0);
});

test("the ATR's parameters become attributes", async () => {
  // TA1 96, T=1 with IFSC FE, BWI 4 and CWI 5
  const { session, open } = await withAtr("3B90968131FE450D");
  const { handle } = await open("A");
  const names = ["CURRENT_F", "CURRENT_D", "CURRENT_IFSC", "CURRENT_CWT"];
  const values = await Promise.all(names.map((name) => session.getAttrib(handle, Attribute[name])));
  expect(values.map((value) => Buffer.from(value).readUInt32LE())).toEqual([512, 32, 254, 43]);
  expect(await outcome(session.getAttrib(handle, Attribute.CURRENT_W))).toBe("E_UNSUPPORTED_FEATURE");
});

test("over T=0 a case 4 command is answered with 61xx, and fetched in pieces", async () => {
  const { open } = await withAtr("3B00");
  expect(await outcome(open("A", ShareMode.SHARED, Protocol.T1))).toBe("E_PROTO_MISMATCH");
  const { send } = await open("A");
  expect(await send("80EE000003AABBCC00")).toBe("6103");
  expect([await send("00C0000004"), await send("00C0000002"), await send("00C0000001")]).toEqual([
    "6C03",
    "AABB6101",
    "CC9000",
  ]);
  expect(await send("80EE0000000001AA")).toBe("6700");
});

test("over T=0 a wrong Le is answered with 6Cxx, and the card runs the command once", async () => {
  const card = new TestCard({ atr: fromHex("3B00") });
  const { send } = await (await program(virtualBench({ card }).manager)).open("A");
  await send(`00A404000B${toHex(TEST_CARD_AID)}`);
  const process = vi.spyOn(card, "process");
  const length = toHex(Uint8Array.of(TEST_CARD_FILE.length));
  expect([await send("00B0000000"), await send(`00B00000${length}`)]).toEqual([
    `6C${length}`,
    `${toHex(TEST_CARD_FILE)}9000`,
  ]);
  expect(process).toHaveBeenCalledOnce();
});

test("pulling a card ends a command that it would never have answered", async () => {
  const card = new TestCard();
  const { manager, a } = virtualBench({ card });
  const { send } = await (await program(manager)).open("A");
  vi.spyOn(card, "process").mockReturnValue(new Promise(() => {}));
  const sent = outcome(send("00A40000"));
  a.remove();
  expect(await sent).toBe("W_REMOVED_CARD");
});

test.each([3, 0])("a sole user with protocols %i can eject at the end of a transaction", async (protocols) => {
  const { open, stateOf } = await program(virtualBench().manager);
  const card = await open("A", ShareMode.DIRECT, protocols);
  await card.begin();
  await card.end(Disposition.EJECT);
  expect((await stateOf("A")) & ReaderState.EMPTY).toBeTruthy();
  expect(await outcome(card.session.status(card.handle))).toBe(protocols ? "W_REMOVED_CARD" : "S_SUCCESS");
});
