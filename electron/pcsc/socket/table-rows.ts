// pcscd's table of readers on the wire.
import { NO_BYTES } from "../../../shared/bytes";
import { ReaderState } from "../../../shared/pcsc/constants";
import { WireReader, WireWriter } from "../../../shared/wire";
import { MAX_WATCHED_READERS } from "../reader-watcher";
import { fromLiteState, toLiteCardState, toLiteSharing } from "./lite-values";
import { NAME_SIZE } from "./messages";

/** pcsc-lite's library takes no other number before protocol 4.6. */
export const TABLE_ROWS = MAX_WATCHED_READERS;
const ROW_SIZE = 184;
export const TABLE_SIZE = TABLE_ROWS * ROW_SIZE;
const ATR_SIZE = 33;
const ATR_ROOM = 36;

export interface Row {
  name: string;
  /** As GetStatusChange would report it. */
  state: number;
  atr: Uint8Array;
}

/** A name cut, between characters, to what the table can hold. */
export function shortName(name: string): Uint8Array {
  const room = new Uint8Array(NAME_SIZE - 1);
  return room.subarray(0, new TextEncoder().encodeInto(name, room).written);
}

/** `protocolOf` gives pcsc-lite's value. */
export function encodeTable(rows: readonly Row[], protocolOf: (name: string) => number): Uint8Array {
  const table = new Uint8Array(TABLE_SIZE);
  for (const [row, { name, state, atr: wholeAtr }] of rows.entries()) {
    const atr = wholeAtr.subarray(0, ATR_SIZE);
    const wire = new WireWriter()
      .u32(state >>> 16)
      .u32(toLiteCardState(state))
      .u32(toLiteSharing(state))
      .bytes(atr)
      .zeros(ATR_ROOM - atr.length)
      .u32(atr.length)
      .u32(protocolOf(name));
    table.set(shortName(name), row * ROW_SIZE);
    table.set(wire.finish(), row * ROW_SIZE + NAME_SIZE);
  }
  return table;
}

const UTF8 = new TextDecoder();

export function decodeTable(table: Uint8Array): Row[] {
  const rows: Row[] = [];
  for (let at = 0; at < table.length; at += ROW_SIZE) {
    if (table[at] === 0) continue;
    const wire = new WireReader(table.subarray(at, at + ROW_SIZE), "pcscd's table of readers");
    const name = wire.bytes(NAME_SIZE);
    const state = fromLiteState(wire.u32(), wire.u32(), wire.u32() | 0);
    const atr = wire.bytes(ATR_ROOM).slice(0, Math.min(wire.u32(), ATR_SIZE));
    rows.push({
      name: UTF8.decode(name.subarray(0, name.indexOf(0))),
      state,
      atr: state & ReaderState.PRESENT ? atr : NO_BYTES,
    });
  }
  return rows;
}
