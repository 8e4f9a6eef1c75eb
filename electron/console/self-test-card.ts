import { randomBytes, randomUUID } from "node:crypto";
import { concatBytes, equalBytes, fromHex, toHex } from "../../shared/bytes";
import { statusWordOf } from "../../shared/iso7816/apdu";
import { statusWordText } from "../../shared/iso7816/apdu-words";
import { Attribute } from "../../shared/pcsc/attributes";
import { Disposition, INFINITE, Protocol, ReaderState, Scope, ShareMode } from "../../shared/pcsc/constants";
import { SCARD } from "../../shared/pcsc/return-code";
import { protocolWords } from "../../shared/trace/value-words";
import { TEST_CARD_AID, TEST_CARD_FILE, TEST_CARD_PIN, TestCard } from "../cards/test-card";
import type { ResourceManager } from "../pcsc/resource-manager";
import type { PcscService } from "../pcsc/service";
import { VirtualReader } from "../pcsc/virtual/virtual-reader";
import { type Check, ensure, ensureResult } from "./self-test-check";

const READER = "Cardbridge Self-test Reader";
const ANY_PROTOCOL = Protocol.T0 | Protocol.T1;
/** More than the 2,048 bytes that a host first allows for a return. */
const LONG_ECHO = 3000;

const withData = (header: string, data: Uint8Array) => concatBytes(fromHex(header), Uint8Array.of(data.length), data);

/** Gives the checks for a service that reaches `manager`. */
export function plugInTestCard(manager: ResourceManager): (pcsc: PcscService) => Check[] {
  const reader = new VirtualReader(READER);
  const card = new TestCard();
  reader.insert(card);
  manager.attach(reader.driver);
  return (pcsc) => testCardChecks(pcsc, reader, card);
}

/** Each check builds on those before it. */
function testCardChecks(pcsc: PcscService, reader: VirtualReader, card: TestCard): Check[] {
  let context = 0;
  let handle = 0;
  let protocol = 0;
  const connect = (shareMode: number) => pcsc.connect(context, READER, shareMode, ANY_PROTOCOL);
  const watch = async (currentState: number, timeout = INFINITE) =>
    (await pcsc.getStatusChange(context, timeout, [{ reader: READER, currentState }]))[0]?.eventState ?? 0;
  async function send(command: Uint8Array): Promise<Uint8Array> {
    const response = await pcsc.transmit(handle, protocol, command);
    const statusWord = statusWordOf(response) ?? 0;
    ensure(statusWord === 0x9000, `The card answered ${statusWordText(statusWord)}.`);
    return response.subarray(0, -2);
  }

  const checks: Record<string, Check["run"]> = {
    async "Find the reader"() {
      await pcsc.accessStartedEvent();
      context = await pcsc.establishContext(Scope.USER);
      ensure((await pcsc.listReaders(context, [])).includes(READER), "The test reader is not listed.");
      ensure((await watch(ReaderState.UNAWARE, 0)) & ReaderState.PRESENT, "The test card is not seen.");
      return `${READER} is listed, with a card in it.`;
    },
    async "Connect to the card"() {
      ({ handle, protocol } = await connect(ShareMode.SHARED));
      const { atr } = await pcsc.status(handle);
      ensure(equalBytes(atr, card.atr), `Status gave the ATR ${toHex(atr)}.`);
      ensure(equalBytes(await pcsc.getAttrib(handle, Attribute.ATR_STRING), atr), "GetAttrib gave another ATR.");
      return `${protocolWords(protocol)}, ATR ${toHex(atr)}.`;
    },
    async "Read a file and verify a PIN"() {
      await pcsc.beginTransaction(handle);
      await send(withData("00A4040C", TEST_CARD_AID));
      const file = await send(fromHex("00B0000000"));
      ensure(equalBytes(file, TEST_CARD_FILE), "The file came back changed.");
      await send(withData("00200080", Buffer.from(TEST_CARD_PIN)));
      await pcsc.endTransaction(handle, Disposition.LEAVE);
      return `${file.length} bytes read, and the PIN accepted, in one transaction.`;
    },
    async "Carry a long response"() {
      const data = randomBytes(LONG_ECHO);
      const before = await pcsc.getTransmitCount(handle);
      const echo = await send(
        concatBytes(fromHex("80EE000000"), Uint8Array.of(LONG_ECHO >> 8, LONG_ECHO), data, fromHex("0000")),
      );
      ensure(equalBytes(echo, data), "The echo came back changed.");
      ensure((await pcsc.getTransmitCount(handle)) === before + 1, "The card got the command more than once.");
      return `${echo.length} bytes came back on the retry, and the card got the command once.`;
    },
    async "Share the card"() {
      await ensureResult(connect(ShareMode.EXCLUSIVE), SCARD.E_SHARING_VIOLATION);
      const other = await connect(ShareMode.SHARED);
      await pcsc.disconnect(other.handle, Disposition.RESET);
      await ensureResult(pcsc.status(handle), SCARD.W_RESET_CARD);
      protocol = await pcsc.reconnect(handle, ShareMode.SHARED, ANY_PROTOCOL, Disposition.LEAVE);
      return "Exclusive use was refused, and another handle's reset was reported.";
    },
    async "Use the cache"() {
      const key = { card: randomUUID(), name: "Self-test", freshness: 1 };
      await pcsc.writeCache(context, key, TEST_CARD_FILE);
      ensure(equalBytes(await pcsc.readCache(context, key), TEST_CARD_FILE), "The item came back changed.");
      await ensureResult(pcsc.readCache(context, { ...key, freshness: 2 }), SCARD.W_CACHE_ITEM_STALE);
      return "An item was read back, and refused once stale.";
    },
    async "Cancel a wait"() {
      const waiting = ensureResult(watch(await watch(ReaderState.UNAWARE, 0)), SCARD.E_CANCELLED);
      await Promise.all([waiting, pcsc.cancel(context)]);
      return "A wait with no time limit ended when it was cancelled.";
    },
    async "Pull the card and put it back"() {
      const removal = watch(await watch(ReaderState.UNAWARE, 0));
      reader.remove();
      const empty = await removal;
      ensure(empty & ReaderState.EMPTY, "The removal was not seen.");
      await ensureResult(pcsc.status(handle), SCARD.W_REMOVED_CARD);
      const insertion = watch(empty);
      reader.insert(card);
      ensure((await insertion) & ReaderState.PRESENT, "The insertion was not seen.");
      return "Both events ended a wait, and the open handle was told.";
    },
    async "Clean up"() {
      await pcsc.disconnect(handle, Disposition.LEAVE);
      await pcsc.releaseContext(context);
      await ensureResult(pcsc.isValidContext(context), SCARD.E_INVALID_HANDLE);
      return "The handle and the context are released.";
    },
  };
  return Object.entries(checks).map(([name, run]) => ({ name, run }));
}
