// What the resource manager does over any driver. It runs on virtual readers and, in the lab, on pcscd's.
import { randomBytes } from "node:crypto";
import { beforeEach, expect, test } from "vitest";
import type { ResourceManager } from "../../../electron/pcsc/resource-manager";
import { toHex } from "../../../shared/bytes";
import { Attribute } from "../../../shared/pcsc/attributes";
import { CardState, controlCode, Disposition, Protocol, ReaderState, ShareMode } from "../../../shared/pcsc/constants";
import { outcome, program } from "../../support/virtual-bench";

export interface Rig {
  manager: ResourceManager;
  /** Holds a card that offers T=0 and T=1, with this ATR. */
  reader: string;
  atr: string;
  emptyReader: string;
  pull(): Promise<void>;
  insert(): Promise<void>;
}

const { CHANGED, EMPTY, PRESENT, INUSE, EXCLUSIVE } = ReaderState;
const { LEAVE, RESET, UNPOWER, EJECT } = Disposition;
const SELECT = "00A4000C023F00";

export function driverContract(setUp: () => Promise<Rig>) {
  let rig: Rig;
  beforeEach(async () => {
    rig = await setUp();
  });
  const open = async (shareMode?: number, protocols?: number) =>
    (await program(rig.manager)).open(rig.reader, shareMode, protocols);

  test("readers are listed with their cards", async () => {
    const { session, context, wait } = await program(rig.manager);
    expect(await session.listReaders(context, [])).toEqual([rig.reader, rig.emptyReader]);
    const [full, empty] = [await wait(rig.reader, 0), await wait(rig.emptyReader, 0)];
    expect([full.eventState & 0xffff, toHex(full.atr)]).toEqual([PRESENT | CHANGED, rig.atr]);
    expect([empty.eventState & 0xffff, toHex(empty.atr)]).toEqual([EMPTY | CHANGED, ""]);
  });

  test("T=1 is preferred, and Status reports it with the ATR", async () => {
    const card = await open();
    const status = await card.session.status(card.handle);
    expect({ ...status, atr: toHex(status.atr) }).toEqual({
      readerNames: [rig.reader],
      state: CardState.SPECIFIC,
      protocol: Protocol.T1,
      atr: rig.atr,
    });
  });

  test("the protocol stays until a reset, and a handle that cannot speak it is refused", async () => {
    const card = await open();
    expect(await outcome(open(ShareMode.SHARED, Protocol.T0))).toBe("E_PROTO_MISMATCH");
    expect(await outcome(card.session.transmit(card.handle, Protocol.T0, Uint8Array.of(0, 0xa4, 0, 0)))).toBe(
      "E_PROTO_MISMATCH",
    );
    expect(await card.session.reconnect(card.handle, ShareMode.SHARED, Protocol.T0, RESET)).toBe(Protocol.T0);
  });

  test.each([1, 1800, 30_000])("an APDU with %i bytes of data reaches the card and comes back", async (length) => {
    const card = await open();
    const data = toHex(randomBytes(length));
    expect(await card.send(`80EE000000${length.toString(16).padStart(4, "0")}${data}`)).toBe(`${data}9000`);
    expect(await card.session.getTransmitCount(card.handle)).toBe(1);
  });

  test("many commands at once each get their own answer", async () => {
    const cards = [await open(), await open()];
    const bytes = Array.from({ length: 100 }, (_, i) => toHex(Uint8Array.of(i)));
    const answers = await Promise.all(bytes.map((byte, i) => cards[i % 2].send(`80EE000001${byte}`)));
    expect(answers).toEqual(bytes.map((byte) => `${byte}9000`));
  });

  test("an empty reader takes only a direct connection, which keeps others out", async () => {
    const { open } = await program(rig.manager);
    expect(await outcome(open(rig.emptyReader))).toBe("E_NO_SMARTCARD");
    const direct = await open(rig.emptyReader, ShareMode.DIRECT, 0);
    expect(await direct.session.status(direct.handle)).toMatchObject({ state: CardState.ABSENT, protocol: 0 });
    expect(await outcome(direct.send(SELECT))).toBe("E_NO_SMARTCARD");
    expect(await outcome(open(rig.emptyReader, ShareMode.DIRECT, 0))).toBe("E_SHARING_VIOLATION");
  });

  test("exclusive access needs the card alone, and shows in its state", async () => {
    const { stateOf } = await program(rig.manager);
    const [first, second] = [await open(), await open()];
    expect((await stateOf(rig.reader)) & (INUSE | EXCLUSIVE)).toBe(INUSE);
    expect(await outcome(open(ShareMode.EXCLUSIVE))).toBe("E_SHARING_VIOLATION");
    expect(await outcome(first.reconnect(LEAVE, ShareMode.EXCLUSIVE))).toBe("E_SHARING_VIOLATION");
    await second.disconnect();
    await first.reconnect(LEAVE, ShareMode.EXCLUSIVE);
    expect((await stateOf(rig.reader)) & EXCLUSIVE).toBe(EXCLUSIVE);
    expect(await outcome(open())).toBe("E_SHARING_VIOLATION");
    await first.disconnect();
    expect((await stateOf(rig.reader)) & (INUSE | EXCLUSIVE)).toBe(0);
  });

  test("waiting transactions and commands are served in the order asked", async () => {
    const [holder, second, third, fourth] = [await open(), await open(), await open(), await open()];
    const order: string[] = [];
    await holder.begin();
    const waiting = [
      second.begin().then(() => order.push("second") && second.end()),
      third.send(SELECT).then(() => order.push("third")),
      fourth.begin().then(() => order.push("fourth")),
    ];
    await holder.send(SELECT);
    order.push("holder");
    await holder.end();
    await Promise.all(waiting);
    expect(order).toEqual(["holder", "second", "third", "fourth"]);
  });

  test("nested transactions are counted", async () => {
    const [holder, other] = [await open(), await open()];
    await holder.begin();
    await holder.begin();
    const waiting = other.begin();
    await holder.end();
    expect(await holder.send(SELECT)).toBe("9000");
    expect(await outcome(other.end())).toBe("E_NOT_TRANSACTED");
    await holder.end();
    await waiting;
    expect(await outcome(holder.end())).toBe("E_NOT_TRANSACTED");
  });

  test("Cancel ends a wait for a transaction, and leaves the holder alone", async () => {
    const [holder, other] = [await open(), await open()];
    await holder.begin();
    const waiting = [outcome(other.begin()), outcome(other.send(SELECT))];
    await other.session.cancel(other.context);
    await holder.session.cancel(holder.context);
    expect(await Promise.all(waiting)).toEqual(["E_CANCELLED", "E_CANCELLED"]);
    await holder.end();
    await other.begin();
  });

  test.each([
    ["Reconnect", (card) => card.reconnect(RESET)],
    ["a cold Reconnect", (card) => card.reconnect(UNPOWER)],
    ["EndTransaction", (card) => card.begin().then(() => card.end(RESET))],
    ["an eject that others stand in the way of", (card) => card.begin().then(() => card.end(EJECT))],
  ])("a reset by %s warns the other handles until they reconnect", async (_how, reset) => {
    const [actor, other] = [await open(), await open()];
    await reset(actor);
    expect(await actor.send(SELECT)).toBe("9000");
    expect(await outcome(other.send(SELECT))).toBe("W_RESET_CARD");
    expect(await outcome(other.session.status(other.handle))).toBe("W_RESET_CARD");
    expect(await outcome(other.begin())).toBe("W_RESET_CARD");
    // Part 5: the initialization is ignored for a handle that has been warned.
    await other.reconnect(RESET);
    expect([await other.send(SELECT), await actor.send(SELECT)]).toEqual(["9000", "9000"]);
  });

  test("Reconnect ends the handle's transaction", async () => {
    const [holder, other] = [await open(), await open()];
    await holder.begin();
    await holder.reconnect();
    await other.begin();
    expect(await outcome(holder.end())).toBe("E_NOT_TRANSACTED");
  });

  test("a card that was powered down is powered again by the next Connect", async () => {
    await (await open()).disconnect(UNPOWER);
    expect(await (await open()).send(SELECT)).toBe("9000");
  });

  test("a Disconnect's reset waits for another handle's transaction, but the Disconnect does not", async () => {
    const [holder, leaver] = [await open(), await open()];
    await holder.begin();
    await leaver.disconnect(RESET);
    expect(await holder.send(SELECT)).toBe("9000");
    await holder.end();
    expect(await outcome(holder.send(SELECT))).toBe("W_RESET_CARD");
  });

  test("a session that closes in a transaction frees it, and resets the card before the next in line", async () => {
    const [holder, next] = [await open(), await open()];
    await holder.begin();
    const waiting = outcome(next.send(SELECT));
    await holder.session.close();
    expect(await waiting).toBe("W_RESET_CARD");
    await next.reconnect();
    await next.begin();
  });

  test("a pulled card ends waits and transactions, and its handle works again after Reconnect", async () => {
    const { wait, stateOf } = await program(rig.manager);
    const [holder, other] = [await open(ShareMode.SHARED), await open()];
    await holder.begin();
    const queued = outcome(other.begin());
    const before = await stateOf(rig.reader);
    const removal = wait(rig.reader, before);
    await rig.pull();
    const gone = (await removal).eventState;
    expect([gone & 0xffff, gone >>> 16]).toEqual([EMPTY | CHANGED, (before >>> 16) + 1]);
    expect([await queued, await outcome(holder.send(SELECT))]).toEqual(["W_REMOVED_CARD", "W_REMOVED_CARD"]);
    expect(await outcome(holder.reconnect())).toBe("E_NO_SMARTCARD");

    const insertion = wait(rig.reader, gone);
    await rig.insert();
    // The lab learns of the card from OpenSC, which holds it for a moment.
    expect((await insertion).eventState & ~INUSE).toBe((((before >>> 16) + 2) << 16) | PRESENT | CHANGED);
    await expect.poll(async () => (await stateOf(rig.reader)) & INUSE, { timeout: 30_000 }).toBe(0);
    expect(await outcome(holder.send(SELECT))).toBe("W_REMOVED_CARD");
    await holder.reconnect(LEAVE, ShareMode.EXCLUSIVE);
    expect(await holder.send(SELECT)).toBe("9000");
    await other.disconnect(RESET);
    expect(await holder.send(SELECT)).toBe("9000");
  });

  test("a direct handle outlives the card", async () => {
    const { wait, stateOf } = await program(rig.manager);
    const direct = await open(ShareMode.DIRECT, 0);
    const removal = wait(rig.reader, await stateOf(rig.reader));
    await rig.pull();
    await removal;
    expect(toHex(await direct.session.getAttrib(direct.handle, Attribute.ICC_PRESENCE))).toBe("00");
    await direct.begin();
  });

  test("the attributes that middleware needs are there, and an unknown one is refused", async () => {
    const { session, handle } = await open();
    const read = async (attribute) => Buffer.from(await session.getAttrib(handle, attribute));
    expect((await read(Attribute.DEVICE_FRIENDLY_NAME_A)).toString()).toBe(`${rig.reader}\0`);
    expect((await read(Attribute.DEVICE_SYSTEM_NAME_W)).toString("utf16le")).toBe(`${rig.reader}\0`);
    expect(toHex(await read(Attribute.ATR_STRING))).toBe(rig.atr);
    expect(toHex(await read(Attribute.CURRENT_PROTOCOL_TYPE))).toBe("02000000");
    expect(await read(Attribute.CHANNEL_ID)).toHaveLength(4);
    expect(await outcome(read(0x7fff7777))).toBe("E_UNSUPPORTED_FEATURE");
    expect(await outcome(session.setAttrib(handle, 0x7fff7777, Uint8Array.of(1)))).not.toBe("S_SUCCESS");
    expect(await outcome(session.control(handle, controlCode(2050), Uint8Array.of(1)))).toBe("E_UNSUPPORTED_FEATURE");
  });

  test("a filtered reader is unplugged for that session alone, and its card is reset", async () => {
    const [filtered, other] = [await open(), await open()];
    await filtered.begin();
    filtered.session.setReaderFilter((name) => name !== rig.reader);
    expect(await outcome(filtered.send(SELECT))).toBe("E_READER_UNAVAILABLE");
    expect(await outcome(other.begin())).toBe("W_RESET_CARD");
    await other.reconnect();
    expect(await other.send(SELECT)).toBe("9000");
  });
}
