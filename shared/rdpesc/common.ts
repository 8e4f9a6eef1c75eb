// The structures that calls and returns share. Those that differ only in their strings take the string type.
import { bytes } from "../ndr/arrays";
import { fixedBytes, type NdrType, range, struct, u32, unique, uuid, type ValueOf } from "../ndr/types";

export type Text = NdrType<string>;

/** [MS-RDPESC] 2.2.1.1 */
export const RedirContext = struct({
  cbContext: range(0, 16),
  pbContext: unique(bytes("cbContext")),
});
export type RedirContext = ValueOf<typeof RedirContext>;

/** [MS-RDPESC] 2.2.1.2 */
export const RedirHandle = struct({
  Context: RedirContext,
  cbHandle: range(0, 16),
  pbHandle: unique(bytes("cbHandle")),
});
export type RedirHandle = ValueOf<typeof RedirHandle>;

/** [MS-RDPESC] 2.2.1.3 */
export const ConnectCommon = struct({
  Context: RedirContext,
  dwShareMode: u32,
  dwPreferredProtocols: u32,
});

/** [MS-RDPESC] 2.2.1.4 */
export const LocateCardsAtrMask = struct({
  cbAtr: range(0, 36),
  rgbAtr: fixedBytes(36),
  rgbMask: fixedBytes(36),
});

/** [MS-RDPESC] 2.2.1.5, and ReaderState_Return of 2.2.1.11 */
export const ReaderStateCommon = struct({
  dwCurrentState: u32,
  dwEventState: u32,
  cbAtr: range(0, 36),
  rgbAtr: fixedBytes(36),
});

/** [MS-RDPESC] 2.2.1.6 and 2.2.1.7 */
export const NamedReaderState = (text: Text) =>
  struct({
    szReader: unique(text),
    Common: ReaderStateCommon,
  });
export type NamedReaderState = ValueOf<ReturnType<typeof NamedReaderState>>;

/** [MS-RDPESC] 2.2.1.8 */
export const IoRequest = struct({
  dwProtocol: u32,
  cbExtraBytes: range(0, 1024),
  pbExtraBytes: unique(bytes("cbExtraBytes")),
});

/** [MS-RDPESC] 2.2.1.9 */
export const ReadCacheCommon = struct({
  Context: RedirContext,
  CardIdentifier: unique(uuid),
  FreshnessCounter: u32,
  fPbDataIsNULL: u32,
  cbDataLen: u32,
});

/** [MS-RDPESC] 2.2.1.10 */
export const WriteCacheCommon = struct({
  Context: RedirContext,
  CardIdentifier: unique(uuid),
  FreshnessCounter: u32,
  cbDataLen: range(0, 65536),
  pbData: unique(bytes("cbDataLen")),
});
