// Windows and macOS are not here, so their libraries are played by functions that follow the vendors' headers.
import koffi from "koffi";
import { describe, expect, test, vi } from "vitest";
import { bind, structsOf } from "../../../../electron/pcsc/system/binding";
import { NativeClient } from "../../../../electron/pcsc/system/native-client";
import {
  fromNativeResult,
  platformOf,
  toNativeControlCode,
  toNativeProtocols,
} from "../../../../electron/pcsc/system/platform";
import { controlCode, PNP_NOTIFICATION, Protocol } from "../../../../shared/pcsc/constants";

function clientOf(system, functions = {}) {
  const library = { func: (_convention, name) => (functions[name] ??= vi.fn(() => 0)) };
  return { functions, client: new NativeClient(platformOf(system), bind(platformOf(system), library)) };
}

const listing = (encoding, unit) => (_context, _groups, buffer, length) => {
  length[0] = buffer.write("Lecteur é\0Other\0\0", encoding) / unit;
  return 0;
};

describe.runIf(koffi.sizeof("long") === 8)("on a 64-bit machine", () => {
  test.each([
    ["win32", [16, 20, 24, 28], 64, 8],
    ["darwin", [16, 20, 24, 28], 61, 8],
    ["linux", [16, 24, 32, 40], 80, 16],
  ])("%s lays out its structures as its headers do", (system, offsets, size, ioRequestSize) => {
    const { readerState, ioRequest } = structsOf(platformOf(system));
    const fields = ["dwCurrentState", "dwEventState", "cbAtr", "rgbAtr"];
    expect(fields.map((field) => koffi.offsetof(readerState, field))).toEqual(offsets);
    expect([koffi.sizeof(readerState), koffi.sizeof(ioRequest)]).toEqual([size, ioRequestSize]);
  });
});

test.each([
  ["win32", 0x313520, 0x10000, 0x8010001f],
  ["darwin", 0x42000d48, 4, 0x80100022],
  ["linux", 0x42000d48, 4, 0x80100022],
])("%s gets its own control codes and protocols, and gives Windows' results", (system, features, raw, result) => {
  const platform = platformOf(system);
  expect(toNativeControlCode(platform, controlCode(3400))).toBe(features);
  expect(toNativeControlCode(platform, 0x42330006)).toBe(0x42330006);
  expect(toNativeProtocols(platform, Protocol.RAW)).toBe(raw);
  expect(toNativeProtocols(platform, Protocol.DEFAULT | Protocol.RAW | 8 | Protocol.T1)).toBe(2);
  expect(fromNativeResult(platform, 0x8010001f | 0)).toBe(result);
});

test.each([
  ["win32", "SCardConnectW", 0x10000],
  ["darwin", "SCardConnect", 4],
])("%s's raw protocol comes back as Windows'", (system, symbol, raw) => {
  const connect = (_context, _name, _mode, _protocols, _card, active) => {
    active[0] = raw;
    return 0;
  };
  const { client } = clientOf(system, { [symbol]: connect });
  expect(client.activate("R", { shareMode: 2, protocols: Protocol.RAW, initialization: 0 })).toBe(Protocol.RAW);
});

test("macOS controls through SCardControl132, and only Windows is asked for icons", () => {
  const [mac, windows] = [clientOf("darwin"), clientOf("win32")].map(({ functions }) => Object.keys(functions));
  expect(mac.filter((name) => /Control|Icon|W$/.test(name))).toEqual(["SCardControl132"]);
  expect(windows).toEqual(expect.arrayContaining(["SCardControl", "SCardStatusW", "SCardGetReaderIconW"]));
});

test.each([
  ["win32", "W", listing("utf16le", 2), [[PNP_NOTIFICATION, 2 << 16]]],
  ["linux", "", listing("utf8", 1), [[PNP_NOTIFICATION, 0]]],
  ["darwin", "", listing("utf8", 1), []],
])("%s's readers are read in its encoding, and watched in its way", (system, W, list, pnp) => {
  const { client, functions } = clientOf(system, { [`SCardListReaders${W}`]: list });
  const known = [
    ["Lecteur é", 0x10],
    ["Other", 0x20],
  ];
  expect(client.scan(new Map(known), 500).samples.map(({ name }) => name)).toEqual(["Lecteur é", "Other"]);
  const [, timeout, states] = functions[`SCardGetStatusChange${W}`].mock.calls[0];
  expect([timeout, states.map((state) => [state.szReader, state.dwCurrentState])]).toEqual([500, [...known, ...pnp]]);
});

test("Windows' own icon is used, and a device type that it lacks is left to us", () => {
  const { client } = clientOf("win32", {
    SCardGetReaderIconW: (_context, _name, buffer, length) => {
      length[0] = buffer.write("icon");
      return 0;
    },
    SCardGetDeviceTypeIdW: () => 0x80100022 | 0,
  });
  expect(client.describe("R")).toEqual({ icon: new TextEncoder().encode("icon"), deviceType: null });
});
