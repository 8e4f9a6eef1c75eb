// A probe for each operation. None sends a PIN, resets a card or changes the client's database.
import { randomUUID } from "node:crypto";
import { equalBytes, NO_BYTES } from "../../../shared/bytes";
import { Attribute } from "../../../shared/pcsc/attributes";
import {
  AUTOALLOCATE,
  CardState,
  controlCode,
  Disposition,
  Protocol,
  ReaderState,
  ShareMode,
} from "../../../shared/pcsc/constants";
import { type ReturnCode, SCARD } from "../../../shared/pcsc/return-code";
import { type Charset, decodeMultiString, encodeMultiString } from "../../../shared/rdpesc/charset";
import type { Operation, ReturnOf } from "../../../shared/rdpesc/ioctls";
import { listReaders, status, transmit } from "./calls";
import { type Bench, ensure, expectCode, type Probe, succeeds, unlessUnsupported } from "./probe";

const CACHE_ITEM = Uint8Array.of(1, 2, 3);
const NO_SUCH_ATTRIBUTE = 0x7fff7816;

/** A name that nothing has. */
const unusedName = () => `Cardbridge ${randomUUID()}`;

/** pcsc-lite and Windows each have their own code for a context or a name that is no good. */
const REFUSALS: number[] = [
  SCARD.E_INVALID_HANDLE,
  SCARD.E_INVALID_PARAMETER,
  SCARD.E_INVALID_VALUE,
  SCARD.E_UNKNOWN_READER,
];

function ensureRefused(returned: { ReturnCode: ReturnCode }): string | undefined {
  ensure(returned.ReturnCode !== SCARD.S_SUCCESS, "It reports success on a context that has been released.");
  return REFUSALS.includes(returned.ReturnCode)
    ? "Tried on a released context, and refused."
    : unlessUnsupported(returned);
}

const oneName =
  (operation: "IntroduceReaderGroup" | "ForgetReaderGroup" | "ForgetReader"): Probe =>
  async (bench, { suffix }) => {
    // An empty name is a second guard, should the client take the dead context.
    const sz = operation === "IntroduceReaderGroup" ? "" : unusedName();
    return ensureRefused(await bench.client[`${operation}${suffix}`]({ ...(await bench.deadContext()), sz }));
  };

const twoNames =
  (operation: "IntroduceReader" | "AddReaderToGroup" | "RemoveReaderFromGroup"): Probe =>
  async (bench, { suffix }) =>
    ensureRefused(
      await bench.client[`${operation}${suffix}`]({ ...(await bench.deadContext()), sz1: "", sz2: unusedName() }),
    );

function onlyState({ rgReaderStates }: ReturnOf<"GetStatusChange">) {
  const [state] = rgReaderStates ?? [];
  ensure(state && rgReaderStates?.length === 1, "It does not return one state for the one reader.");
  ensure(
    state.dwEventState & (ReaderState.PRESENT | ReaderState.EMPTY),
    "The reader is neither empty nor holding a card.",
  );
  return state;
}

function ensureCard(bench: Bench, { dwState }: { dwState: number }, atr: Uint8Array | null): void {
  ensure(
    dwState === CardState.SPECIFIC || dwState === CardState.NEGOTIABLE,
    `The card's state is ${dwState}, where 6 is due.`,
  );
  ensure(atr && equalBytes(atr, bench.atr.subarray(0, 32)), "The ATR differs from the one that GetStatusChange gives.");
}

async function cacheItem(bench: Bench, { suffix }: Charset) {
  const item = { ...(await bench.context()), CardIdentifier: randomUUID(), FreshnessCounter: 1 };
  const szLookupName = "Cardbridge check";
  return {
    write: () =>
      bench.client[`WriteCache${suffix}`]({
        szLookupName,
        Common: { ...item, cbDataLen: CACHE_ITEM.length, pbData: CACHE_ITEM },
      }),
    read: () =>
      bench.client[`ReadCache${suffix}`]({
        szLookupName,
        Common: { ...item, fPbDataIsNULL: 0, cbDataLen: AUTOALLOCATE },
      }),
  };
}

async function transaction(bench: Bench): Promise<void> {
  const call = { hCard: (await bench.card()).hCard, dwDisposition: Disposition.LEAVE };
  await succeeds(bench.client.BeginTransaction(call));
  await succeeds(bench.client.EndTransaction(call));
}

export const IOCTL_PROBES: Record<Operation, Probe> = {
  AccessStartedEvent: ({ client }) => succeeds(client.AccessStartedEvent({ Unused: 0 })),
  EstablishContext: async (bench) => ensure((await bench.context()).Context.pbContext?.length, "The context is empty."),
  ReleaseContext: (bench) => bench.deadContext(),
  IsValidContext: async (bench) => succeeds(bench.client.IsValidContext(await bench.context())),
  Cancel: async (bench) => succeeds(bench.client.Cancel(await bench.context())),

  async ListReaderGroups(bench, charset) {
    const call = { ...(await bench.context()), fmszGroupsIsNULL: 0, cchGroups: AUTOALLOCATE };
    const { msz } = await succeeds(bench.client[`ListReaderGroups${charset.suffix}`](call));
    ensure(decodeMultiString(msz, charset).includes("SCard$DefaultReaders"), "SCard$DefaultReaders is not listed.");
  },
  async ListReaders(bench, charset) {
    const { reader } = bench;
    const { msz } = await succeeds(listReaders(bench, charset));
    ensure(decodeMultiString(msz, charset).includes(reader), "The reader is not listed.");
  },
  IntroduceReaderGroup: oneName("IntroduceReaderGroup"),
  ForgetReaderGroup: oneName("ForgetReaderGroup"),
  IntroduceReader: twoNames("IntroduceReader"),
  ForgetReader: oneName("ForgetReader"),
  AddReaderToGroup: twoNames("AddReaderToGroup"),
  RemoveReaderFromGroup: twoNames("RemoveReaderFromGroup"),
  async GetReaderIcon(bench) {
    const returned = await bench.client.GetReaderIcon({ szReaderName: bench.reader, ...(await bench.context()) });
    return unlessUnsupported(returned) ?? ensure(returned.pbData?.length, "The icon is empty.");
  },
  GetDeviceTypeId: async (bench) =>
    unlessUnsupported(await bench.client.GetDeviceTypeId({ szReaderName: bench.reader, ...(await bench.context()) })),

  async LocateCards(bench, charset) {
    const mszCards = encodeMultiString([unusedName()], charset);
    const call = { ...bench.states(charset), ...(await bench.context()), cBytes: mszCards.length, mszCards };
    const returned = await bench.client[`LocateCards${charset.suffix}`](call);
    return (
      unlessUnsupported(returned) ??
      ensure(!(onlyState(returned).dwEventState & ReaderState.ATRMATCH), "An unknown card type matches.")
    );
  },
  async LocateCardsByATR(bench, charset) {
    const { atr } = bench;
    const context = await bench.context();
    const matches = async (rgbAtr: Uint8Array) => {
      const rgAtrMasks = [{ cbAtr: atr.length, rgbAtr, rgbMask: atr.map(() => 0xff) }];
      const call = { ...context, cAtrs: 1, rgAtrMasks, ...bench.states(charset) };
      return (
        onlyState(await succeeds(bench.client[`LocateCardsByATR${charset.suffix}`](call))).dwEventState &
        ReaderState.ATRMATCH
      );
    };
    ensure(await matches(atr), "The card's own ATR does not match.");
    ensure(
      !(await matches(atr.map((byte, i) => (i === atr.length - 1 ? byte ^ 1 : byte)))),
      "An ATR that differs in its last byte matches.",
    );
  },
  async GetStatusChange(bench, charset) {
    const call = { ...bench.states(charset), ...(await bench.context()), dwTimeOut: 0 };
    const state = onlyState(await succeeds(bench.client[`GetStatusChange${charset.suffix}`](call)));
    ensure(state.dwEventState & ReaderState.CHANGED, "SCARD_STATE_CHANGED is not set for a caller that is unaware.");
  },

  async Connect(bench, charset) {
    const { protocol } = await bench.card(charset);
    ensure(protocol === Protocol.T0 || protocol === Protocol.T1, `The active protocol is ${protocol}.`);
  },
  async Reconnect(bench) {
    const { hCard, protocol } = await bench.card();
    const call = {
      hCard,
      dwShareMode: ShareMode.SHARED,
      dwPreferredProtocols: protocol,
      dwInitialization: Disposition.LEAVE,
    };
    ensure((await succeeds(bench.client.Reconnect(call))).dwActiveProtocol === protocol, "The protocol has changed.");
  },
  Disconnect: async (bench) => succeeds(bench.disconnect((await bench.card()).hCard)),
  BeginTransaction: transaction,
  EndTransaction: transaction,
  async State(bench) {
    const returned = await succeeds(
      bench.client.State({ hCard: (await bench.card()).hCard, fpbAtrIsNULL: 0, cbAtrLen: 36 }),
    );
    ensureCard(bench, returned, returned.rgAtr?.subarray(0, 32) ?? null);
  },
  async Status(bench, charset) {
    const returned = await succeeds(status(bench, (await bench.card()).hCard, charset));
    ensure(decodeMultiString(returned.mszReaderNames, charset).includes(bench.reader), "The reader's name is missing.");
    ensureCard(bench, returned, returned.pbAtr.subarray(0, returned.cbAtrLen));
  },
  async Transmit(bench) {
    const { pbRecvBuffer } = await succeeds(transmit(bench, await bench.card()));
    ensure(pbRecvBuffer && pbRecvBuffer.length >= 2, "The response has no status word.");
  },
  async Control(bench) {
    const featureRequest = { dwControlCode: controlCode(3400), cbInBufferSize: 0, pvInBuffer: null };
    return unlessUnsupported(
      await bench.client.Control({
        hCard: (await bench.card()).hCard,
        ...featureRequest,
        fpvOutBufferIsNULL: 0,
        cbOutBufferSize: 256,
      }),
    );
  },
  async GetAttrib(bench) {
    const returned = await bench.client.GetAttrib({
      hCard: (await bench.card()).hCard,
      dwAttrId: Attribute.ATR_STRING,
      fpbAttrIsNULL: 0,
      cbAttrLen: 64,
    });
    return (
      unlessUnsupported(returned) ??
      ensure(equalBytes(returned.pbAttr ?? NO_BYTES, bench.atr), "SCARD_ATTR_ATR_STRING is not the card's ATR.")
    );
  },
  async SetAttrib(bench) {
    const call = {
      hCard: (await bench.card()).hCard,
      dwAttrId: NO_SUCH_ATTRIBUTE,
      cbAttrLen: 1,
      pbAttr: Uint8Array.of(0),
    };
    return unlessUnsupported(await bench.client.SetAttrib(call));
  },
  async GetTransmitCount(bench) {
    const card = await bench.card();
    const before = await bench.client.GetTransmitCount(card);
    if (before.ReturnCode !== SCARD.S_SUCCESS) return unlessUnsupported(before);
    await succeeds(transmit(bench, card));
    return ensure(
      (await succeeds(bench.client.GetTransmitCount(card))).cTransmitCount > before.cTransmitCount,
      "The count does not grow with a Transmit.",
    );
  },

  WriteCache: async (bench, charset) => succeeds((await cacheItem(bench, charset)).write()),
  async ReadCache(bench, charset) {
    const { read, write } = await cacheItem(bench, charset);
    await expectCode(read(), SCARD.W_CACHE_ITEM_NOT_FOUND);
    await succeeds(write());
    ensure(equalBytes((await succeeds(read())).pbData ?? NO_BYTES, CACHE_ITEM), "The item comes back changed.");
  },
};
