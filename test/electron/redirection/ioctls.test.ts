// The behaviour of each of the 47 IOCTLs. Numbers are the specification's, written out.
import { describe, expect, test, vi } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { pci, READER, states, workstation } from "../../support/redirection";

const ANY = 0xffffffff;
const [CANCELLED, INVALID_HANDLE, INVALID_PARAMETER, INSUFFICIENT_BUFFER] = [
  0x80100002, 0x80100003, 0x80100004, 0x80100008,
];
const [UNKNOWN_READER, TIMEOUT, SHARING_VIOLATION, NO_SMARTCARD] = [0x80100009, 0x8010000a, 0x8010000b, 0x8010000c];
const [NOT_TRANSACTED, UNSUPPORTED, NO_READERS, RESET_CARD] = [0x80100016, 0x80100022, 0x8010002e, 0x80100068];
const [CHANGED, EMPTY, PRESENT, ATRMATCH] = [0x2, 0x10, 0x20, 0x40];
const CARD_ID = "00112233-4455-6677-8899-aabbccddeeff";

const codeOf = async (call) => (await call).ReturnCode;

async function open() {
  const station = workstation();
  return { ...station, ...(await station.host()) };
}

async function connected(shareMode) {
  const opened = await open();
  return { ...opened, hCard: await opened.connect(shareMode) };
}

/** The rules of 2.2.2.3 and its like, for a result of `length` units. `ask` gives [code, reported bytes, data]. */
async function expectBufferRules(ask, length, bytes = length) {
  const full = await ask(0, ANY);
  expect([full[0], full[1], full[2].length]).toEqual([0, bytes, bytes]);
  expect(await ask(0, length)).toEqual(full);
  expect(await ask(0, length - 1)).toEqual([INSUFFICIENT_BUFFER, 0, null]);
  expect(await ask(0, 0)).toEqual([0, bytes, null]);
  expect(await ask(1, 0)).toEqual([0, bytes, null]);
  expect(await ask(1, ANY)).toEqual([0, bytes, null]);
  return full[2];
}

describe("contexts", () => {
  test("EstablishContext gives a new context in each scope, and refuses another scope", async () => {
    const { client } = await open();
    const made = await Promise.all([0, 1, 2].map((dwScope) => client.EstablishContext({ dwScope })));
    expect(new Set(made.map(({ Context }) => toHex(Context.pbContext))).size).toBe(3);
    expect(await client.EstablishContext({ dwScope: 7 })).toEqual({
      ReturnCode: 0x80100011,
      Context: { cbContext: 0, pbContext: null },
    });
  });

  test("IsValidContext knows a live context from a null or invented one", async () => {
    const { client, Context } = await open();
    const others = [
      { cbContext: 0, pbContext: null },
      { cbContext: 4, pbContext: fromHex("01020304") },
    ];
    const codes = await Promise.all([Context, ...others].map((Context) => codeOf(client.IsValidContext({ Context }))));
    expect(codes).toEqual([0, INVALID_HANDLE, INVALID_HANDLE]);
  });

  test("ReleaseContext ends the context, its waits and its handles", async () => {
    const { client, Context, hCard, transmit, watch, state } = await connected();
    const waiting = watch(await state());
    expect(await codeOf(client.ReleaseContext({ Context }))).toBe(0);
    expect(await codeOf(waiting)).not.toBe(0);
    expect(await codeOf(transmit(hCard, "0084000008"))).toBe(INVALID_HANDLE);
    expect(await codeOf(client.ReleaseContext({ Context }))).toBe(INVALID_HANDLE);
  });

  test("AccessStartedEvent says that the service is running", async () => {
    expect(await (await open()).client.AccessStartedEvent({ Unused: 0 })).toEqual({ ReturnCode: 0 });
  });

  test("Cancel ends its own context's waits and no other's", async () => {
    const { client, Context, watch, state, reader } = await open();
    const other = (await client.EstablishContext({ dwScope: 2 })).Context;
    const known = await state();
    const otherWait = client.GetStatusChangeW({ Context: other, dwTimeOut: ANY, ...states([READER, known]) });
    const waits = [watch(known), watch(known)];
    expect(await codeOf(client.Cancel({ Context }))).toBe(0);
    expect(await Promise.all(waits.map(codeOf))).toEqual([CANCELLED, CANCELLED]);
    reader.remove();
    expect(await codeOf(otherWait)).toBe(0);
  });
});

describe.each([
  ["A", "utf8", 1],
  ["W", "utf16le", 2],
])("the %s form of", (form, encoding, width) => {
  const wire = (name) => (form === "A" ? Buffer.from(name).toString("latin1") : name);
  const multi = (...names) => new Uint8Array(Buffer.from(`${names.join("\0")}\0\0`, encoding));
  const namesIn = (msz) =>
    Buffer.from(msz ?? [])
      .toString(encoding)
      .split("\0")
      .filter(Boolean);

  async function openForm() {
    const opened = await open();
    const call = (name, fields) => opened.client[name + form]({ Context: opened.Context, ...fields });
    const listReaders = (groups, fields) =>
      call("ListReaders", {
        cBytes: groups?.length ?? 0,
        mszGroups: groups,
        fmszReadersIsNULL: 0,
        cchReaders: ANY,
        ...fields,
      });
    return {
      ...opened,
      call,
      listReaders,
      one: (name, sz) => codeOf(call(name, { sz: wire(sz) })),
      two: (name, sz1, sz2) => codeOf(call(name, { sz1: wire(sz1), sz2: wire(sz2) })),
      readers: async (...groups) => namesIn((await listReaders(groups.length ? multi(...groups) : null)).msz),
      groups: async () => namesIn((await call("ListReaderGroups", { fmszGroupsIsNULL: 0, cchGroups: ANY })).msz),
    };
  }

  test("ListReaderGroups lists the default group, by the buffer rules", async () => {
    const { call } = await openForm();
    const ask = async (fmszGroupsIsNULL, cchGroups) =>
      Object.values(await call("ListReaderGroups", { fmszGroupsIsNULL, cchGroups }));
    expect(await expectBufferRules(ask, 22, 22 * width)).toEqual(multi("SCard$DefaultReaders"));
  });

  test("ListReaders counts the request in characters and the reply in bytes", async () => {
    const { listReaders } = await openForm();
    const ask = async (fmszReadersIsNULL, cchReaders) =>
      Object.values(await listReaders(null, { fmszReadersIsNULL, cchReaders }));
    const { length } = multi(READER);
    expect(await expectBufferRules(ask, length / width, length)).toEqual(multi(READER));
  });

  test("ListReaders ignores unknown groups, and says when no reader is left", async () => {
    const { listReaders, readers } = await openForm();
    expect(await readers("Nowhere", "SCard$AllReaders")).toEqual([READER]);
    expect(await listReaders(multi("Nowhere"))).toEqual({ ReturnCode: NO_READERS, cBytes: 0, msz: null });
  });

  test("IntroduceReaderGroup adds a group once", async () => {
    const { one, groups, call } = await openForm();
    expect(await one("IntroduceReaderGroup", "Büro")).toBe(0);
    expect(await groups()).toContain("Büro");
    expect(await one("IntroduceReaderGroup", "Büro")).not.toBe(0);
    expect(await codeOf(call("IntroduceReaderGroup", { sz: null }))).toBe(INVALID_PARAMETER);
  });

  test("ForgetReaderGroup removes the group and leaves its readers", async () => {
    const { one, two, groups, readers } = await openForm();
    await one("IntroduceReaderGroup", "Büro");
    await two("AddReaderToGroup", READER, "Büro");
    expect(await one("ForgetReaderGroup", "Büro")).toBe(0);
    expect([await groups(), await readers()]).toEqual([["SCard$DefaultReaders"], [READER]]);
    expect(await one("ForgetReaderGroup", "Büro")).not.toBe(0);
  });

  test("IntroduceReader gives a device a second name, once", async () => {
    const { two, state } = await openForm();
    expect(await two("IntroduceReader", "Desk", READER)).toBe(0);
    expect((await state("Desk")) & PRESENT).toBe(PRESENT);
    expect(await two("IntroduceReader", "Desk", READER)).toBe(0x8010001b);
  });

  test("ForgetReader takes the name away", async () => {
    const { one, two, readers } = await openForm();
    await two("IntroduceReader", "Desk", READER);
    expect(await one("ForgetReader", "Desk")).toBe(0);
    expect(await readers()).toEqual([READER]);
    expect(await one("ForgetReader", "Desk")).toBe(UNKNOWN_READER);
  });

  test("AddReaderToGroup makes a known reader a member", async () => {
    const { one, two, readers } = await openForm();
    await one("IntroduceReaderGroup", "Büro");
    expect(await two("AddReaderToGroup", READER, "Büro")).toBe(0);
    expect(await readers("Büro")).toEqual([READER]);
    expect(await two("AddReaderToGroup", "Nothing", "Büro")).toBe(UNKNOWN_READER);
  });

  test("RemoveReaderFromGroup ends the membership alone", async () => {
    const { one, two, readers } = await openForm();
    await one("IntroduceReaderGroup", "Büro");
    await two("AddReaderToGroup", READER, "Büro");
    expect(await two("RemoveReaderFromGroup", READER, "Büro")).toBe(0);
    expect([await readers("Büro"), await readers()]).toEqual([[], [READER]]);
  });

  test("LocateCards marks a reader whose card is of a named type, and ignores unknown types", async () => {
    const { call, manager, card } = await openForm();
    const admin = manager.openSession({ label: "admin" });
    const type = { name: "Tëst", atr: card.atr, mask: card.atr.map(() => 0xff), providerId: "", interfaces: [] };
    await admin.introduceCardType(await admin.establishContext(2), type);
    const locate = async (mszCards) =>
      (await call("LocateCards", { cBytes: mszCards.length, mszCards, ...states([wire(READER), 0]) })).rgReaderStates[0]
        .dwEventState & 0xffff;
    expect(await locate(multi("Other", "Tëst"))).toBe(CHANGED | PRESENT | ATRMATCH);
    expect(await locate(multi("Other"))).toBe(CHANGED | PRESENT);
  });

  test("LocateCardsByATR compares every byte under the mask", async () => {
    const { call, card } = await openForm();
    const rgbAtr = card.atr.with(-1, 0);
    async function locate(lastMaskByte) {
      const rgAtrMasks = [{ cbAtr: rgbAtr.length, rgbAtr, rgbMask: rgbAtr.map(() => 0xff).with(-1, lastMaskByte) }];
      return (
        (await call("LocateCardsByATR", { cAtrs: 1, rgAtrMasks, ...states([wire(READER), 0]) })).rgReaderStates[0]
          .dwEventState & ATRMATCH
      );
    }
    expect([await locate(0), await locate(0xff)]).toEqual([ATRMATCH, 0]);
  });

  test("GetStatusChange returns at once when unaware, times out when nothing happens, and wakes on a removal", async () => {
    const { call, reader, card } = await openForm();
    const watch = (known, dwTimeOut) => call("GetStatusChange", { dwTimeOut, ...states([wire(READER), known]) });
    const [first] = (await watch(0, ANY)).rgReaderStates;
    expect([first.dwEventState & 0xffff, first.rgbAtr.subarray(0, first.cbAtr)]).toEqual([CHANGED | PRESENT, card.atr]);
    expect(await watch(first.dwEventState, 1)).toEqual({ ReturnCode: TIMEOUT, cReaders: 0, rgReaderStates: null });
    const waiting = watch(first.dwEventState, ANY);
    reader.remove();
    const dwEventState = (first.dwEventState & 0xffff0000) + 0x10000 + CHANGED + EMPTY;
    expect((await waiting).rgReaderStates).toMatchObject([
      { dwCurrentState: first.dwEventState, dwEventState, cbAtr: 0 },
    ]);
  });

  test("GetStatusChange answers for eleven readers, the PnP reader and an unknown one among them", async () => {
    const { call } = await openForm();
    const asked = states(["\\\\?PnP?\\Notification", 0], ["Nothing", 0], ...Array(9).fill([null, 1]));
    const { rgReaderStates } = await call("GetStatusChange", { dwTimeOut: 0, ...asked });
    expect(rgReaderStates.map((state) => state.dwEventState)).toEqual([0x10002, 0x7, ...Array(9).fill(1)]);
  });

  test("Connect prefers T=1, and says why it cannot connect", async () => {
    const { client, Context, reader } = await openForm();
    const connect = (szReader, dwShareMode) =>
      client[`Connect${form}`]({ szReader, Common: { Context, dwShareMode, dwPreferredProtocols: 3 } });
    const made = await connect(wire(READER), 2);
    expect(made).toMatchObject({
      ReturnCode: 0,
      dwActiveProtocol: 2,
      hCard: { Context: { cbContext: 0, pbContext: null }, cbHandle: 4 },
    });
    expect(await codeOf(connect(wire(READER), 1))).toBe(SHARING_VIOLATION);
    expect([await codeOf(connect("Nothing", 2)), await codeOf(connect(null, 2))]).toEqual([
      UNKNOWN_READER,
      UNKNOWN_READER,
    ]);
    reader.remove();
    expect(await codeOf(connect(wire(READER), 2))).toBe(NO_SMARTCARD);
  });

  test("Status gives the names by the buffer rules, and the ATR whatever cbAtrLen says", async () => {
    const { call, connect, card } = await openForm();
    const hCard = await connect();
    const status = (fmszReaderNamesIsNULL, cchReaderLen, cbAtrLen = 0) =>
      call("Status", { hCard, fmszReaderNamesIsNULL, cchReaderLen, cbAtrLen });
    const { length } = multi(READER);
    const ask = async (isNull, room) => Object.values(await status(isNull, room)).slice(0, 3);
    expect(await expectBufferRules(ask, length / width, length)).toEqual(multi(READER));
    for (const cbAtrLen of [0, 32, 64]) {
      const got = await status(1, 0, cbAtrLen);
      expect([got.dwState, got.dwProtocol, got.pbAtr.subarray(0, got.cbAtrLen)]).toEqual([6, 2, card.atr]);
    }
  });

  async function cache() {
    const { client, Context } = await openForm();
    const item = { Context, CardIdentifier: CARD_ID, FreshnessCounter: 5 };
    return {
      write: (szLookupName, hex, fields) =>
        codeOf(
          client[`WriteCache${form}`]({
            szLookupName,
            Common: { ...item, cbDataLen: hex.length / 2, pbData: fromHex(hex), ...fields },
          }),
        ),
      read: async (szLookupName, fields) =>
        Object.values(
          await client[`ReadCache${form}`]({
            szLookupName,
            Common: { ...item, fPbDataIsNULL: 0, cbDataLen: ANY, ...fields },
          }),
        ),
    };
  }

  test("WriteCache replaces an item, and keeps names that are not text apart", async () => {
    const { write, read } = await cache();
    for (const [name, hex] of [
      ["a\xff", "01"],
      ["a\xfe\0b", "02"],
      ["a\xff", "03"],
      [null, "04"],
    ])
      expect(await write(name, hex)).toBe(0);
    expect(await Promise.all(["a\xff", "a\xfe\0b", null].map(async (name) => toHex((await read(name))[2])))).toEqual([
      "03",
      "02",
      "04",
    ]);
    expect(await write("a", "01", { CardIdentifier: null })).toBe(INVALID_PARAMETER);
  });

  test("ReadCache needs the card, the name and the freshness to match", async () => {
    const { write, read } = await cache();
    await write("cmapfile", "010203");
    expect(await read("cmapfile", { cbDataLen: 3 })).toEqual([0, 3, fromHex("010203")]);
    expect(await read("cmapfile", { fPbDataIsNULL: 1, cbDataLen: 1 })).toEqual([0, 3, null]);
    expect(await read("cmapfile", { cbDataLen: 2 })).toEqual([INSUFFICIENT_BUFFER, 0, null]);
    expect(await read("other")).toEqual([0x80100070, 0, null]);
    expect(await read("cmapfile", { CardIdentifier: CARD_ID.replace("00", "ff") })).toEqual([0x80100070, 0, null]);
    expect(await read("cmapfile", { FreshnessCounter: 6 })).toEqual([0x80100071, 0, null]);
  });
});

describe("cards", () => {
  test("Reconnect clears a reset warning, and can change the share mode", async () => {
    const { client, hCard, connect, connecting, transmit } = await connected();
    await client.Disconnect({ hCard: await connect(), dwDisposition: 1 });
    expect(await codeOf(transmit(hCard, "0084000008"))).toBe(RESET_CARD);
    const returned = await client.Reconnect({ hCard, dwShareMode: 1, dwPreferredProtocols: 3, dwInitialization: 0 });
    expect(returned).toEqual({ ReturnCode: 0, dwActiveProtocol: 2 });
    expect([await codeOf(transmit(hCard, "0084000008")), await codeOf(connecting())]).toEqual([0, SHARING_VIOLATION]);
  });

  test("Disconnect frees the card and carries out the disposition", async () => {
    const { client, hCard, connect, state } = await connected(1);
    expect(await codeOf(client.Disconnect({ hCard, dwDisposition: 0 }))).toBe(0);
    expect(await codeOf(client.Disconnect({ hCard, dwDisposition: 0 }))).toBe(INVALID_HANDLE);
    await client.Disconnect({ hCard: await connect(1), dwDisposition: 3 });
    expect((await state()) & EMPTY).toBe(EMPTY);
  });

  test("BeginTransaction blocks until the card is free, in the order asked, and ignores its disposition", async () => {
    const { client, hCard, connect } = await connected();
    const handles = [hCard, await connect(), await connect()];
    const granted = [];
    const begun = handles.map((hCard, i) =>
      client.BeginTransaction({ hCard, dwDisposition: 99 }).then(() => granted.push(i)),
    );
    for (const [i, hCard] of handles.entries()) {
      await begun[i];
      expect(granted).toEqual([0, 1, 2].slice(0, i + 1));
      expect(await codeOf(client.EndTransaction({ hCard, dwDisposition: 0 }))).toBe(0);
    }
  });

  test("EndTransaction needs a transaction, and its reset forgets the PIN", async () => {
    const { client, hCard, transmit } = await connected();
    expect(await codeOf(client.EndTransaction({ hCard, dwDisposition: 0 }))).toBe(NOT_TRANSACTED);
    await client.BeginTransaction({ hCard, dwDisposition: 0 });
    expect(toHex((await transmit(hCard, "0020008006313233343536")).pbRecvBuffer)).toBe("9000");
    await client.EndTransaction({ hCard, dwDisposition: 1 });
    expect(toHex((await transmit(hCard, "00200080")).pbRecvBuffer)).toBe("63C3");
  });

  test("State gives the state, the protocol, and the ATR by the buffer rules", async () => {
    const { client, hCard, card } = await connected();
    expect(await client.State({ hCard, fpbAtrIsNULL: 0, cbAtrLen: 36 })).toMatchObject({ dwState: 6, dwProtocol: 2 });
    const ask = async (fpbAtrIsNULL, cbAtrLen) =>
      Object.values(await client.State({ hCard, fpbAtrIsNULL, cbAtrLen })).toSpliced(1, 2);
    expect(await expectBufferRules(ask, card.atr.length)).toEqual(card.atr);
  });

  test("Transmit carries the APDU, within the caller's buffer, and returns no protocol header", async () => {
    const { hCard, transmit } = await connected();
    const echo = async (fields) => Object.values(await transmit(hCard, "80EE000002CAFE00", fields));
    expect(await echo({ cbRecvLength: 4, pioRecvPci: pci(2) })).toEqual([0, null, 4, fromHex("CAFE9000")]);
    expect(await echo({ cbRecvLength: 3 })).toEqual([INSUFFICIENT_BUFFER, null, 0, null]);
    expect(await echo({ cbRecvLength: 0, fpbRecvBufferIsNULL: 1 })).toEqual([0, null, 4, null]);
    expect((await echo({ ioSendPci: pci(1) }))[0]).toBe(0x8010000f);
    expect((await echo({ pbSendBuffer: null }))[0]).toBe(INVALID_PARAMETER);
  });

  test("Control reaches the reader, with null input too, and passes its error on", async () => {
    const { client, hCard } = await connected();
    const control = (dwControlCode, fpvOutBufferIsNULL = 0) =>
      client.Control({
        hCard,
        dwControlCode,
        cbInBufferSize: 0,
        pvInBuffer: null,
        fpvOutBufferIsNULL,
        cbOutBufferSize: 256,
      });
    expect(await control(0x313520)).toEqual({ ReturnCode: 0, cbOutBufferSize: 0, pvOutBuffer: new Uint8Array() });
    expect(await control(0x313520, 1)).toEqual({ ReturnCode: 0, cbOutBufferSize: 0, pvOutBuffer: null });
    expect(await codeOf(control(0x312004))).toBe(UNSUPPORTED);
  });

  test("GetAttrib gives an attribute by the buffer rules", async () => {
    const { client, hCard, card } = await connected();
    const ask = async (fpbAttrIsNULL, cbAttrLen, dwAttrId = 0x90303) =>
      Object.values(await client.GetAttrib({ hCard, dwAttrId, fpbAttrIsNULL, cbAttrLen }));
    expect(await expectBufferRules(ask, card.atr.length)).toEqual(card.atr);
    expect(await ask(0, ANY, 0x12345)).toEqual([UNSUPPORTED, 0, null]);
  });

  test("SetAttrib hands the value to the reader, and passes its refusal on", async () => {
    const { client, hCard, reader } = await connected();
    const set = (dwAttrId) => codeOf(client.SetAttrib({ hCard, dwAttrId, cbAttrLen: 4, pbAttr: fromHex("80000000") }));
    expect(await set(0x10100)).toBe(UNSUPPORTED);
    const taken = vi.spyOn(reader.driver, "setAttribute").mockResolvedValue();
    expect(await set(0x80208)).toBe(0);
    expect(taken).toHaveBeenCalledExactlyOnceWith(0x80208, fromHex("80000000"));
  });

  test("GetTransmitCount counts the reader's successful Transmits, by any handle", async () => {
    const { client, hCard, connect, transmit } = await connected();
    await transmit(hCard, "0084000008");
    await transmit(await connect(), "0084000008");
    await transmit(hCard, "0084000008", { ioSendPci: pci(1) });
    expect(await client.GetTransmitCount({ hCard })).toEqual({ ReturnCode: 0, cTransmitCount: 2 });
  });

  test("GetReaderIcon gives an icon file for a known reader", async () => {
    const { client, Context } = await open();
    expect(toHex((await client.GetReaderIcon({ Context, szReaderName: READER })).pbData.subarray(0, 4))).toBe(
      "00000100",
    );
    expect(await codeOf(client.GetReaderIcon({ Context, szReaderName: "Nothing" }))).toBe(UNKNOWN_READER);
  });

  test("GetDeviceTypeId calls a virtual reader vendor-defined", async () => {
    const { client, Context } = await open();
    expect(await client.GetDeviceTypeId({ Context, szReaderName: READER })).toEqual({
      ReturnCode: 0,
      dwDeviceId: 0xf0,
    });
    expect(await codeOf(client.GetDeviceTypeId({ Context, szReaderName: "Nothing" }))).toBe(UNKNOWN_READER);
  });
});
