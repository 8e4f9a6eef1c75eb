// A record as the rules read it: decoded once, and dropped when they have all seen it.
import { statusWordOf } from "../iso7816/apdu";
import { parseShown } from "../iso7816/apdu-line";
import { PNP_NOTIFICATION } from "../pcsc/constants";
import { type ReturnCode, SCARD } from "../pcsc/return-code";
import { decodeMultiString } from "../rdpesc/charset";
import { type CallOf, ioctlByCode, type Operation, type ReturnOf } from "../rdpesc/ioctls";
import type { CallRecord } from "../trace/record";
import { bufferIn, callOf, returnOf } from "../trace/transmitted";

export interface ReportedState {
  name: string;
  state: number;
  atr: Uint8Array;
}

export class Call {
  readonly id: number;
  readonly operation: Operation | null;
  readonly result: ReturnCode | null;
  readonly ok: boolean;
  /** The reader; a trace that begins after the Connect knows only the handle. */
  readonly place: string;
  readonly asked: CallOf<Operation> | null;
  /** Null unless it succeeded. */
  readonly returned: ReturnOf<Operation> | null;
  /** Of a Transmit that the card answered, where the source shows APDUs. */
  readonly apdu;
  /** What a wait or a search said of each reader. */
  readonly states: ReportedState[];
  /** The readers that a ListReaders named; null if it asked only for the size, or for one group. */
  readonly listed: string[] | null;
  /** Whether a rule has accounted for it. */
  explained = false;

  constructor(readonly record: CallRecord) {
    this.id = record.id;
    this.operation = ioctlByCode(record.code)?.operation ?? null;
    this.result = record.returnCode;
    this.ok = this.result === SCARD.S_SUCCESS;
    this.place = placeOf(record);
    this.asked = callOf(record);
    this.returned = returnOf(record);
    this.apdu = apduOf(this);
    this.states = statesOf(this);
    this.listed = listedBy(this);
  }

  is(...operations: Operation[]): boolean {
    return this.operation !== null && operations.includes(this.operation);
  }

  succeeded(...operations: Operation[]): boolean {
    return this.ok && this.is(...operations);
  }

  /** When it returned. */
  get end(): number | null {
    const { time, duration } = this.record;
    return time === null ? null : time + (duration ?? 0);
  }
}

export const placeOf = ({ reader, handle }: CallRecord) => reader ?? handle ?? "";

export function watchesPnp(asked: CallOf<Operation> | null): boolean {
  const states = asked && "rgReaderStates" in asked ? asked.rgReaderStates : null;
  return states?.some(({ szReader }) => szReader === PNP_NOTIFICATION) ?? false;
}

function apduOf({ record, asked, returned }: Pick<Call, "record" | "asked" | "returned">) {
  if (!asked || !("pbSendBuffer" in asked) || !returned || !("pbRecvBuffer" in returned)) return null;
  const command = parseShown(bufferIn(record.call, asked.pbSendBuffer));
  const response = bufferIn(record.reply, returned.pbRecvBuffer);
  const statusWord = statusWordOf(response.bytes);
  if (!command || statusWord === null) return null;
  return { command, statusWord, data: response.masked.length > 0 ? null : response.bytes.subarray(0, -2) };
}

function statesOf({ record, asked, returned }: Call): ReportedState[] {
  if (!asked || !("rgReaderStates" in asked) || !returned || !("rgReaderStates" in returned)) return [];
  const charset = ioctlByCode(record.code)?.charset;
  return (returned.rgReaderStates ?? []).flatMap(({ dwEventState, rgbAtr, cbAtr }, index) => {
    const name = asked.rgReaderStates?.[index]?.szReader;
    if (!name || !charset || name === PNP_NOTIFICATION) return [];
    return { name: charset.fromWire(name).slice(0, 256), state: dwEventState, atr: rgbAtr.subarray(0, cbAtr) };
  });
}

function listedBy({ record, operation, result, asked, returned }: Call): string[] | null {
  const charset = ioctlByCode(record.code)?.charset;
  if (operation !== "ListReaders" || !charset) return null;
  const groups = asked && "mszGroups" in asked ? decodeMultiString(asked.mszGroups, charset) : [];
  if (groups.some((group) => !/^SCard\$(All|Default)Readers$/i.test(group))) return null;
  if (result === SCARD.E_NO_READERS_AVAILABLE) return [];
  if (!returned || !("msz" in returned) || !returned.msz) return null;
  return decodeMultiString(returned.msz, charset).map((name) => name.slice(0, 256));
}
