import { hex32 } from "../bytes";

/** The result of a PC/SC call, unsigned, with Windows' values. */
export type ReturnCode = number & { readonly brand: "ReturnCode" };

export function asReturnCode(value: number): ReturnCode {
  return (value >>> 0) as ReturnCode;
}

/** [MS-RDPESC] 2.2.8, without the SCARD_ prefix */
const CODES = {
  S_SUCCESS: [0x00000000, "Success"],
  F_INTERNAL_ERROR: [0x80100001, "Internal error"],
  E_CANCELLED: [0x80100002, "Cancelled"],
  E_INVALID_HANDLE: [0x80100003, "Invalid handle"],
  E_INVALID_PARAMETER: [0x80100004, "Invalid parameter"],
  E_INVALID_TARGET: [0x80100005, "Bad start-up settings"],
  E_NO_MEMORY: [0x80100006, "Out of memory"],
  F_WAITED_TOO_LONG: [0x80100007, "Waited too long"],
  E_INSUFFICIENT_BUFFER: [0x80100008, "Buffer too small"],
  E_UNKNOWN_READER: [0x80100009, "Unknown reader"],
  E_TIMEOUT: [0x8010000a, "Timed out"],
  E_SHARING_VIOLATION: [0x8010000b, "Card in use"],
  E_NO_SMARTCARD: [0x8010000c, "No card"],
  E_UNKNOWN_CARD: [0x8010000d, "Unknown card type"],
  E_CANT_DISPOSE: [0x8010000e, "Cannot dispose of the card"],
  E_PROTO_MISMATCH: [0x8010000f, "Protocol mismatch"],
  E_NOT_READY: [0x80100010, "Not ready"],
  E_INVALID_VALUE: [0x80100011, "Invalid value"],
  E_SYSTEM_CANCELLED: [0x80100012, "Cancelled by the system"],
  F_COMM_ERROR: [0x80100013, "Communication error"],
  F_UNKNOWN_ERROR: [0x80100014, "Unknown error"],
  E_INVALID_ATR: [0x80100015, "Invalid ATR"],
  E_NOT_TRANSACTED: [0x80100016, "No transaction"],
  E_READER_UNAVAILABLE: [0x80100017, "Reader unavailable"],
  P_SHUTDOWN: [0x80100018, "Shutting down"],
  E_PCI_TOO_SMALL: [0x80100019, "PCI buffer too small"],
  E_READER_UNSUPPORTED: [0x8010001a, "Reader not supported"],
  E_DUPLICATE_READER: [0x8010001b, "Reader name taken"],
  E_CARD_UNSUPPORTED: [0x8010001c, "Card not supported"],
  E_NO_SERVICE: [0x8010001d, "No smart-card service"],
  E_SERVICE_STOPPED: [0x8010001e, "Service stopped"],
  E_UNEXPECTED: [0x8010001f, "Unexpected error"],
  E_ICC_INSTALLATION: [0x80100020, "No provider for the card"],
  E_ICC_CREATEORDER: [0x80100021, "Unsupported creation order"],
  E_UNSUPPORTED_FEATURE: [0x80100022, "Not supported"],
  E_DIR_NOT_FOUND: [0x80100023, "Directory not found"],
  E_FILE_NOT_FOUND: [0x80100024, "File not found"],
  E_NO_DIR: [0x80100025, "Not a directory"],
  E_NO_FILE: [0x80100026, "Not a file"],
  E_NO_ACCESS: [0x80100027, "Access denied"],
  E_WRITE_TOO_MANY: [0x80100028, "Card full"],
  E_BAD_SEEK: [0x80100029, "Bad seek"],
  E_INVALID_CHV: [0x8010002a, "Invalid PIN"],
  E_UNKNOWN_RES_MSG: [0x8010002b, "Unrecognised error"],
  E_NO_SUCH_CERTIFICATE: [0x8010002c, "No such certificate"],
  E_CERTIFICATE_UNAVAILABLE: [0x8010002d, "Certificate unavailable"],
  E_NO_READERS_AVAILABLE: [0x8010002e, "No readers"],
  E_COMM_DATA_LOST: [0x8010002f, "Data lost"],
  E_NO_KEY_CONTAINER: [0x80100030, "No key container"],
  E_SERVER_TOO_BUSY: [0x80100031, "Service too busy"],
  E_PIN_CACHE_EXPIRED: [0x80100032, "PIN cache expired"],
  E_NO_PIN_CACHE: [0x80100033, "PIN cannot be cached"],
  E_READ_ONLY_CARD: [0x80100034, "Read-only card"],
  W_UNSUPPORTED_CARD: [0x80100065, "Unusable ATR"],
  W_UNRESPONSIVE_CARD: [0x80100066, "Card does not answer"],
  W_UNPOWERED_CARD: [0x80100067, "Card not powered"],
  W_RESET_CARD: [0x80100068, "Card was reset"],
  W_REMOVED_CARD: [0x80100069, "Card was removed"],
  W_SECURITY_VIOLATION: [0x8010006a, "Refused by security policy"],
  W_WRONG_CHV: [0x8010006b, "Wrong PIN"],
  W_CHV_BLOCKED: [0x8010006c, "PIN blocked"],
  W_EOF: [0x8010006d, "End of file"],
  W_CANCELLED_BY_USER: [0x8010006e, "Cancelled by the user"],
  W_CARD_NOT_AUTHENTICATED: [0x8010006f, "No PIN given"],
  W_CACHE_ITEM_NOT_FOUND: [0x80100070, "Not in the cache"],
  W_CACHE_ITEM_STALE: [0x80100071, "Stale in the cache"],
  W_CACHE_ITEM_TOO_BIG: [0x80100072, "Too big for the cache"],
} as const;

export const SCARD = Object.fromEntries(Object.entries(CODES).map(([name, [code]]) => [name, code])) as Readonly<
  Record<keyof typeof CODES, ReturnCode>
>;

const BY_CODE = new Map<number, { name: string; meaning: string }>(
  Object.entries(CODES).map(([name, [code, meaning]]) => [code, { name: `SCARD_${name}`, meaning }]),
);

/** `SCARD_E_NO_SMARTCARD`, or the number in hex. */
export function returnCodeName(code: number): string {
  return BY_CODE.get(code)?.name ?? hex32(code);
}

/** `No card` */
export function returnCodeMeaning(code: number): string {
  return BY_CODE.get(code)?.meaning ?? `Error ${hex32(code)}`;
}

/** How every PC/SC service and reader driver reports a result other than success. */
export class ScardError extends Error {
  override name = "ScardError";

  constructor(readonly code: ReturnCode) {
    super(`${returnCodeMeaning(code)} (${returnCodeName(code)})`);
  }
}
