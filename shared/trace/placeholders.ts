// A call that is rebuilt from a log has every field of a packet, but the log shows only some. A note names the
// others, since a note is kept by every file and export.
import type { CallRecord } from "./record";

type Side = "call" | "return";

/** Each buffer or list, and the field that counts it. */
export const COUNTS: Record<string, string> = {
  pbContext: "cbContext",
  pbHandle: "cbHandle",
  pbExtraBytes: "cbExtraBytes",
  mszGroups: "cBytes",
  mszCards: "cBytes",
  msz: "cBytes",
  mszReaderNames: "cBytes",
  rgReaderStates: "cReaders",
  rgAtrMasks: "cAtrs",
  rgbAtr: "cbAtr",
  rgAtr: "cbAtrLen",
  pbAtr: "cbAtrLen",
  pbSendBuffer: "cbSendLength",
  pbRecvBuffer: "cbRecvLength",
  pvInBuffer: "cbInBufferSize",
  pvOutBuffer: "cbOutBufferSize",
  pbAttr: "cbAttrLen",
  pbData: "cbDataLen",
};

const opening = (side: Side) => `The log does not show the ${side}'s `;

export function placeholderNotes(side: Side, fields: Iterable<string>): string[] {
  const names = [...fields].join(", ");
  return names ? [`${opening(side)}${names}: what stands there is a placeholder.`] : [];
}

export function placeholdersIn({ notes }: CallRecord, side: Side): string[] {
  const note = notes.find((text) => text.startsWith(opening(side)));
  return note?.slice(opening(side).length, note.indexOf(":")).split(", ") ?? [];
}

/** With the counts of those buffers, which the note leaves out. */
export function unloggedIn(record: CallRecord, side: Side): Set<string> {
  return new Set(placeholdersIn(record, side).flatMap((name) => [name, COUNTS[name] ?? name]));
}
