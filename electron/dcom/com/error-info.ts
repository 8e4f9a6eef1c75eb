// The error information extension, [MS-DCOM] 2.2.21.1. It carries the sentence that goes with an HRESULT.
import { concatBytes } from "../../../shared/bytes";
import { wideString } from "../../../shared/ndr/arrays";
import { u32, unique, uuid } from "../../../shared/ndr/types";
import { decodeCustomRef, encodeCustomRef, pack, unpack } from "./objref";
import { comId, type OrpcThat } from "./structures";

const EXTENSION = comId(0x31c);
const ERROR_OBJECT = comId(0x31b);
const IID_IERRORINFO = "1cf2b120-547d-101b-8e65-08002b2bd119";
const PRESENT = 0xffffffff;
const MAX_LENGTH = 1024;

const Start = { dwVersion: u32, dwHelpContext: u32, iid: uuid };
/** Each signature is 0 with no string, as a pointer is. */
const Read = { ...Start, source: unique(wideString), description: unique(wideString) };
const Written = { ...Start, source: u32, signature: u32, description: wideString, helpFile: u32 };

export function withErrorInfo(iid: string, text: string): OrpcThat {
  const description = text.slice(0, MAX_LENGTH);
  const info = { dwVersion: 0, dwHelpContext: 0, iid, source: 0, signature: PRESENT, description, helpFile: 0 };
  const data = encodeCustomRef(IID_IERRORINFO, ERROR_OBJECT, pack(Written, info));
  const extent = { id: EXTENSION, size: data.length, tail: concatBytes(data, new Uint8Array(-data.length & 7)) };
  return { flags: 0, extensions: { size: 1, reserved: 0, extent: [extent, null] } };
}

/** Null if there is none that can be read. */
export function errorInfoOf({ extensions }: OrpcThat): string | null {
  const extent = extensions?.extent?.find((each) => each?.id === EXTENSION);
  try {
    return (
      (extent && unpack(Read, decodeCustomRef(extent.tail, ERROR_OBJECT)).description?.slice(0, MAX_LENGTH)) || null
    );
  } catch {
    return null;
  }
}
