import { Protocol } from "../../../shared/pcsc/constants";
import { asReturnCode, type ReturnCode, SCARD } from "../../../shared/pcsc/return-code";

/** All that differs between the three systems' PC/SC libraries. */
export interface Platform {
  library: string;
  /** The C types behind DWORD, LONG, and SCARDCONTEXT or SCARDHANDLE. */
  dword: string;
  long: string;
  handle: string;
  /** Names are UTF-16, and the functions that take them end in W. */
  wide: boolean;
  atrBytes: number;
  packed: boolean;
  controlFunction: string;
  /** SCARD_CTL_CODE(n) is this plus n; null where it is as on the wire. */
  controlBase: number | null;
  rawProtocol: number;
  unsupportedFeature: number;
  attributeBytes: number;
  /** How to wait for a reader to come or go: by giving their number, by giving no state, or not at all. */
  pnp: "count" | "plain" | "none";
  /** SCardGetReaderIcon and SCardGetDeviceTypeId exist. */
  describesReaders: boolean;
  problems: { library: string; service: string; denied: string };
}

const LINUX: Platform = {
  library: "libpcsclite.so.1",
  dword: "unsigned long",
  long: "long",
  handle: "long",
  wide: false,
  atrBytes: 33,
  packed: false,
  controlFunction: "SCardControl",
  controlBase: 0x42000000,
  rawProtocol: 4,
  unsupportedFeature: 0x8010001f,
  attributeBytes: 264,
  pnp: "plain",
  describesReaders: false,
  problems: {
    library:
      "The PC/SC library is not installed. Install it with `sudo apt install pcscd`, or your system's pcsc-lite.",
    service: "The smart-card service is not running. Start it with `sudo systemctl start pcscd`.",
    denied:
      "The smart-card service refuses this user. Allow org.debian.pcsc-lite.access_pcsc and access_card in polkit, or log on at the console.",
  },
};

const MACOS: Platform = {
  ...LINUX,
  library: "/System/Library/Frameworks/PCSC.framework/PCSC",
  dword: "uint32_t",
  long: "int32_t",
  handle: "int32_t",
  packed: true,
  controlFunction: "SCardControl132",
  pnp: "none",
  problems: {
    library: "The PCSC framework, which is part of macOS, cannot be loaded. Update or repair macOS.",
    service: "The smart-card service does not answer. Plug in a reader, or restart the Mac.",
    denied: "macOS refuses access to smart cards. Use a build with the com.apple.security.smartcard entitlement.",
  },
};

const WINDOWS: Platform = {
  library: "winscard.dll",
  dword: "uint32_t",
  long: "int32_t",
  handle: "uintptr_t",
  wide: true,
  atrBytes: 36,
  packed: false,
  controlFunction: "SCardControl",
  controlBase: null,
  rawProtocol: Protocol.RAW,
  unsupportedFeature: SCARD.E_UNSUPPORTED_FEATURE,
  attributeBytes: 65_536,
  pnp: "count",
  describesReaders: true,
  problems: {
    library: "winscard.dll, which is part of Windows, cannot be loaded. Repair Windows with `sfc /scannow`.",
    service:
      "The Smart Card service is not running. Plug in a reader, which starts it, or run `sc start SCardSvr` as an administrator.",
    denied: "Windows refuses access to the Smart Card service. Run Cardbridge in an ordinary desktop session.",
  },
};

/** The BSDs have pcsc-lite too. */
export function platformOf(system: NodeJS.Platform): Platform {
  return system === "win32" ? WINDOWS : system === "darwin" ? MACOS : LINUX;
}

export function toNativeProtocols(platform: Platform, protocols: number): number {
  // Given the raw bit at all, pcsc-lite picks it, and for every program on the card.
  return protocols & (Protocol.T0 | Protocol.T1) || (protocols & Protocol.RAW ? platform.rawProtocol : 0);
}

export function fromNativeProtocol(platform: Platform, protocol: number): number {
  return protocol === platform.rawProtocol ? Protocol.RAW : protocol & (Protocol.T0 | Protocol.T1);
}

/** Only device type 0x31 is translated: the codes that a PIN-pad reader lists are native already. */
export function toNativeControlCode(platform: Platform, code: number): number {
  if (platform.controlBase === null || code >>> 16 !== 0x31) return code;
  return platform.controlBase + ((code >>> 2) & 0xfff);
}

export function fromNativeResult(platform: Platform, result: number | bigint): ReturnCode {
  const code = asReturnCode(typeof result === "number" ? result : Number(BigInt.asUintN(32, result)));
  return code === platform.unsupportedFeature ? SCARD.E_UNSUPPORTED_FEATURE : code;
}
