import koffi, { type LibraryHandle, type TypeObject } from "koffi";
import type { Platform } from "./platform";

/** SCARD_READERSTATE and SCARD_IO_REQUEST */
export function structsOf({
  dword,
  wide,
  atrBytes,
  packed,
}: Platform): Record<"readerState" | "ioRequest", TypeObject> {
  const struct = packed ? koffi.pack : koffi.struct;
  return {
    readerState: struct({
      szReader: wide ? "str16" : "str",
      pvUserData: "void *",
      dwCurrentState: dword,
      dwEventState: dword,
      cbAtr: dword,
      rgbAtr: koffi.array("uint8_t", atrBytes, "Typed"),
    }),
    ioRequest: struct({ dwProtocol: dword, cbPciLength: dword }),
  };
}

export type NativeFunction = (...args: unknown[]) => number | bigint;

/** The one declaration of the PC/SC functions. */
export function bind(platform: Platform, library: Pick<LibraryHandle, "func">) {
  const { dword, handle } = platform;
  const { readerState, ioRequest } = structsOf(platform);
  const W = platform.wide ? "W" : "";
  const name = platform.wide ? "str16" : "str";
  const bytes = "void *";
  const out = (type: string) => koffi.out(koffi.pointer(type));
  const length = koffi.inout(koffi.pointer(dword));
  // koffi ignores the convention everywhere but on 32-bit x86, where only Windows uses it.
  const declare = (symbol: string, ...parameters: Parameters<LibraryHandle["func"]>[3]): NativeFunction =>
    library.func(platform.wide ? "__stdcall" : "__cdecl", symbol, platform.long, parameters);

  return {
    ioRequestBytes: koffi.sizeof(ioRequest),
    establishContext: declare("SCardEstablishContext", dword, bytes, bytes, out(handle)),
    releaseContext: declare("SCardReleaseContext", handle),
    cancel: declare("SCardCancel", handle),
    listReaders: declare(`SCardListReaders${W}`, handle, bytes, bytes, length),
    getStatusChange: declare(`SCardGetStatusChange${W}`, handle, dword, koffi.inout(koffi.pointer(readerState)), dword),
    connect: declare(`SCardConnect${W}`, handle, name, dword, dword, out(handle), out(dword)),
    reconnect: declare("SCardReconnect", handle, dword, dword, dword, out(dword)),
    disconnect: declare("SCardDisconnect", handle, dword),
    beginTransaction: declare("SCardBeginTransaction", handle),
    endTransaction: declare("SCardEndTransaction", handle, dword),
    status: declare(`SCardStatus${W}`, handle, bytes, length, out(dword), out(dword), bytes, length),
    transmit: declare("SCardTransmit", handle, koffi.pointer(ioRequest), bytes, dword, bytes, bytes, length),
    control: declare(platform.controlFunction, handle, dword, bytes, dword, bytes, dword, out(dword)),
    getAttrib: declare("SCardGetAttrib", handle, dword, bytes, length),
    setAttrib: declare("SCardSetAttrib", handle, dword, bytes, dword),
    describe: platform.describesReaders && {
      icon: declare("SCardGetReaderIconW", handle, name, bytes, length),
      deviceType: declare("SCardGetDeviceTypeIdW", handle, name, out(dword)),
    },
  };
}

export type Binding = ReturnType<typeof bind>;
