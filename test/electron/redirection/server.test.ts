import { copyFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { createClient } from "../../../electron/redirection/client";
import { loopback } from "../../../electron/redirection/loopback";
import { RdpescServer } from "../../../electron/redirection/server";
import { allOn, openSwitches } from "../../../electron/redirection/switches";
import { fromHex, toHex } from "../../../shared/bytes";
import { IOCTLS, ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { decodeReturn, encodeCall } from "../../../shared/rdpesc/packets";
import { describeRow } from "../../../shared/trace/describe";
import { damaged } from "../../support/arbitraries";
import { fixture } from "../../support/captures";
import { READER, states, transmitCall, workstation } from "../../support/redirection";
import { scratchFolder } from "../../support/scratch";

const TRANSMIT = ioctlByCode(0x900d0);
const CONNECT = ioctlByCode(0x900b0);
const PNP = "\\\\?PnP?\\Notification";
const BUFFER_TOO_SMALL = 0xc0000023;
const LONG_CHALLENGE = "00840000001388";

const send = (device, ioControlCode, input, outputBufferLength = 2048) =>
  loopback(device)({ ioControlCode, outputBufferLength, input });

describe("bad input", () => {
  test.each([0x900e4, 0x90030, 0])(
    "the unknown IOCTL %d gets no reply, and shows in the trace",
    async (ioControlCode) => {
      const { host, last } = workstation();
      const { device, state } = await host();
      const reply = vi.fn();
      device.control({ ioControlCode, outputBufferLength: 2048, input: fromHex("00000000") }, reply);
      expect(describeRow(last())).toMatchObject({ state: "dropped", result: "Dropped", tone: "error" });
      await state();
      expect(reply).not.toHaveBeenCalled();
    },
  );

  test("a call that cannot be decoded gets STATUS_UNSUCCESSFUL, and the trace says why", async () => {
    const { host, last } = workstation();
    const input = fromHex("01100800cccccccc1000000000000000 ffffff7f 00000200 ffffff7f 00000000");
    expect(await send((await host()).device, 0x90018, input)).toEqual({
      ioStatus: 0xc0000001,
      output: new Uint8Array(),
    });
    expect(describeRow(last())).toMatchObject({
      result: "Malformed call",
      summary: "cbContext is 2147483647, outside its range of 0 to 16 (at byte 16)",
    });
  });

  test("one connection cannot use another's context or handle", async () => {
    const { host, card } = workstation();
    const [owner, thief] = [await host("a"), await host("b")];
    const hCard = { ...(await owner.connect()), Context: owner.Context };
    expect((await thief.transmit(hCard, "0084000008")).ReturnCode).toBe(0x80100003);
    expect((await thief.client.ReleaseContext({ Context: owner.Context })).ReturnCode).toBe(0x80100003);
    expect(card.apdus).toEqual([]);
  });

  test("any damaged call gets exactly one reply, and never an internal error", async () => {
    const { host, last } = workstation();
    const { device, Context, connect } = await host();
    const hCard = await connect();
    const quick = IOCTLS.filter(({ name }) => !/^(GetStatusChange|ReleaseContext|Disconnect)/.test(name));
    const calls = fc.constantFrom(...quick).chain((ioctl) => {
      const zero = ioctl.call.zero();
      return fc.tuple(
        fc.constant(ioctl),
        damaged(encodeCall(ioctl, { ...zero, Context, hCard, Common: { ...zero.Common, Context } })),
      );
    });
    await fc.assert(
      fc.asyncProperty(calls, async ([ioctl, input]) => {
        const { ioStatus, output } = await send(device, ioctl.code, input);
        expect([0, 0xc0000001]).toContain(ioStatus);
        if (ioStatus === 0) expect(decodeReturn(ioctl, output).value.ReturnCode).not.toBe(0x80100001);
        expect(last().state).toBe("returned");
      }),
      { numRuns: 1000 },
    );
  });

  test("a flood of calls meets the limit, and the calls before it still return", async () => {
    let release = () => {};
    const started = new Promise((resolve) => {
      release = resolve;
    });
    const tracer = workstation().trace.openConnection({ label: "host", kind: "relay" });
    const server = new RdpescServer({ tracer, openService: () => ({ accessStartedEvent: () => started }) });
    const replies = Array.from({ length: 4097 }, () => send(server, 0x900e0, fromHex("00000000")));
    expect((await replies.pop()).ioStatus).toBe(0xc0000017);
    release();
    expect(new Set((await Promise.all(replies)).map(({ ioStatus }) => ioStatus))).toEqual(new Set([0]));
  });
});

describe("a return that does not fit", () => {
  test("is asked for again with twice the room, and the card gets the APDU once", async () => {
    const { host, card } = workstation();
    const { device, connect } = await host();
    const rooms = [];
    const client = createClient((request) => {
      rooms.push(request.outputBufferLength);
      return loopback(device)(request);
    });
    const { cbRecvLength } = await client.Transmit(transmitCall(await connect(), LONG_CHALLENGE));
    expect([rooms, cbRecvLength, card.apdus.length]).toEqual([[2048, 4096, 8192], 5002, 1]);
  });

  test("is not given to a new call of the same bytes, nor given twice", async () => {
    const { host, card } = workstation();
    const { device, connect } = await host();
    const input = encodeCall(TRANSMIT, transmitCall(await connect(), LONG_CHALLENGE));
    const seen = [];
    for (const room of [2048, 2048, 8192, 8192, 8192])
      seen.push([(await send(device, TRANSMIT.code, input, room)).ioStatus, card.apdus.length]);
    expect(seen).toEqual([
      [BUFFER_TOO_SMALL, 1],
      [BUFFER_TOO_SMALL, 2],
      [0, 2],
      [0, 2],
      [0, 3],
    ]);
  });

  test("goes whole to xrdp, which never asks again", async () => {
    const { device, Context } = await workstation().host();
    const connect = encodeCall(CONNECT, {
      szReader: `${READER}\0`,
      Common: { Context, dwShareMode: 2, dwPreferredProtocols: 3 },
    });
    const { hCard } = decodeReturn(CONNECT, (await send(device, CONNECT.code, connect)).output).value;
    const { output } = await send(device, TRANSMIT.code, encodeCall(TRANSMIT, transmitCall(hCard, LONG_CHALLENGE)));
    expect(decodeReturn(TRANSMIT, output).value.cbRecvLength).toBe(5002);
  });

  test("fails the call in the end, if the other side never has enough room", async () => {
    const client = createClient(async () => ({ ioStatus: BUFFER_TOO_SMALL, output: new Uint8Array() }));
    await expect(client.EstablishContext({ dwScope: 2 })).rejects.toThrow(
      "EstablishContext failed with STATUS_BUFFER_TOO_SMALL",
    );
  });
});

test("Status gives xrdp the name that it asks not to have and then reads", async () => {
  const { client, connect } = await workstation().host();
  const { mszReaderNames } = await client.StatusW({
    hCard: await connect(),
    fmszReaderNamesIsNULL: 1,
    cchReaderLen: 256,
    cbAtrLen: 32,
  });
  expect(Buffer.from(mszReaderNames).toString("utf16le")).toBe(`${READER}\0\0`);
});

test.each([
  [1, ["ReadCacheW", "GetTransmitCount", "GetReaderIcon"]],
  [2, ["GetReaderIcon"]],
  [3, []],
])("in dialect %d, the server drops and the client never sends %j", async (dialect, later) => {
  const { manager, trace, last } = workstation();
  const tracer = trace.openConnection({ label: "host", kind: "relay" });
  const server = new RdpescServer({ tracer, dialect, openService: () => manager.openSession({ label: "host" }) });
  for (const name of ["LocateCardsByATRA", "ReadCacheW", "GetTransmitCount", "GetReaderIcon"]) {
    const ioctl = IOCTLS.find((ioctl) => ioctl.name === name);
    const { ReturnCode } = await createClient(loopback(server), dialect)[name](ioctl.call.zero());
    expect(ReturnCode === 0x80100022).toBe(later.includes(name));
    void send(server, ioctl.code, encodeCall(ioctl, ioctl.call.zero()));
    expect(last().state === "dropped").toBe(later.includes(name));
  }
});

test("calls complete out of order while hundreds wait", async () => {
  const { host, reader } = workstation();
  const { connect, watch, state, transmit } = await host();
  const hCard = await connect();
  const known = await state();
  let woken = 0;
  const waits = Array.from({ length: 500 }, () => watch(known).then(() => woken++));
  expect([toHex((await transmit(hCard, "80EE000001AA00")).pbRecvBuffer), woken]).toEqual(["AA9000", 0]);
  reader.remove();
  await Promise.all(waits);
});

describe.each([
  ["a restarted handshake", (device) => device.restart(), "restarted the channel"],
  ["the end of the connection", (device) => device.close(), "connection ended"],
])("%s", (_, end, note) => {
  test("frees the card and its transaction, forgets the PIN, and sends no late reply", async () => {
    const { host, last } = workstation();
    const [leaver, other] = [await host("a"), await host("b")];
    const hCard = await leaver.connect(1);
    await leaver.client.BeginTransaction({ hCard, dwDisposition: 0 });
    await leaver.transmit(hCard, "0020008006313233343536");
    const late = vi.fn();
    leaver.watch(await leaver.state()).then(late);
    const wait = last();
    await end(leaver.device);

    expect(toHex((await other.transmit(await other.connect(1), "00200080")).pbRecvBuffer)).toBe("63C3");
    last();
    expect(late).not.toHaveBeenCalled();
    expect([wait.state, wait.notes]).toEqual(["abandoned", [expect.stringContaining(note)]]);
  });
});

test("after a restart the old context is gone, and a new one works", async () => {
  const { device, client, Context } = await workstation().host();
  device.restart();
  expect((await client.IsValidContext({ Context })).ReturnCode).toBe(0x80100003);
  expect((await client.EstablishContext({ dwScope: 2 })).ReturnCode).toBe(0);
});

describe("the switches", () => {
  test.each([
    ["master", (redirector, on) => redirector.setEnabled(on)],
    ["reader's", (redirector, on) => redirector.setReaderEnabled(READER, on)],
  ])("the %s switch unplugs the reader from a live connection, and plugs it back", async (_, flip) => {
    const { host, redirector, card } = workstation();
    const { client, Context, connect, watch, state, transmit } = await host();
    const hCard = await connect();
    const gone = client.GetStatusChangeW({
      Context,
      dwTimeOut: 0xffffffff,
      ...states([READER, await state()], [PNP, 0x10000]),
    });
    flip(redirector, false);
    expect((await gone).rgReaderStates.map(({ dwEventState }) => dwEventState)).toEqual([0x7, 0x2]);
    expect([(await transmit(hCard, "0084000008")).ReturnCode, card.apdus]).toEqual([0x80100017, []]);

    const back = watch(0, 0xffffffff, PNP);
    flip(redirector, true);
    expect((await back).rgReaderStates[0].dwEventState).toBe(0x10002);
    expect((await transmit(await connect(), "0084000008")).ReturnCode).toBe(0);
  });

  test("switching off works even when it cannot be stored", async () => {
    const update = () => {
      throw new Error("the disk is full");
    };
    const { host, redirector } = workstation({ switches: { value: allOn(), update } });
    const { connecting } = await host();
    expect(() => redirector.setEnabled(false)).toThrow("the disk is full");
    expect((await connecting()).ReturnCode).toBe(0x80100009);
  });

  test("version 1 of their file opens, and keeps a change", () => {
    const folder = scratchFolder();
    copyFileSync(fixture("formats/switches-v1.json"), join(folder, "switches.json"));
    workstation({ switches: openSwitches(folder) }).redirector.setEnabled(true);
    expect(openSwitches(folder).value).toEqual({ enabled: true, disabledReaders: ["Virtual PCD 00 01"] });
  });
});
