// A Transmit in words: one line for its row, and its whole exchange for the detail pane.
import { toHex } from "../bytes";
import { isChained } from "../iso7816/apdu";
import { type Apdu, outcomeOf, readCommand } from "../iso7816/apdu-line";
import { describeExchange } from "../iso7816/describe-apdu";
import { joinExchange } from "../iso7816/exchange";
import type { CallRecord } from "./record";
import { type Transmitted, transmittedIn } from "./transmitted";
import type { ExchangeView, FieldView, PacketView } from "./view";

export type CallLookup = (id: number) => CallRecord | undefined;

export function transmitLine({ application = null, part }: CallRecord, { command, response }: Transmitted): string {
  const read = readCommand(command, application, part?.step === "chained");
  let { asked } = read.words;
  if (part && part.step !== "first" && read.header?.ins === 0xc0) asked += ` for ${part.exchange.asked}`;
  else if (part?.step === "retry") asked += ", again";
  else if (part?.step === "chained" || isChained(read.header?.cla ?? 0)) asked += `, part ${(part?.index ?? 0) + 1}`;
  return response ? `${asked} → ${outcomeOf(read, response).text}` : asked;
}

/** Null if a part is no longer there. */
function joined(ids: number[], get: CallLookup) {
  const parts = ids.flatMap((id) => {
    const record = get(id);
    const apdus = record && transmittedIn(record);
    if (!record?.part || !apdus?.response) return [];
    const { application = null, part } = record;
    return { id, application, step: part.step, ...apdus, response: apdus.response, line: transmitLine(record, apdus) };
  });
  const whole = parts.length === ids.length && joinExchange(parts);
  if (!whole) return null;
  return { ...whole, application: parts[0]?.application ?? null, calls: parts.map(({ id, line }) => ({ id, line })) };
}

const viewOf = ({ bytes, masked }: Apdu, fields: FieldView[]): PacketView => ({
  hex: toHex(bytes),
  masked,
  fields,
  error: null,
});

export function exchangeView(record: CallRecord, get?: CallLookup): ExchangeView | null {
  const own = transmittedIn(record);
  if (!own) return null;
  const { ids = [], awaits = null } = record.part?.exchange ?? {};
  const whole = get && ids.length > 1 ? joined(ids, get) : null;
  const { command, response } = whole ?? own;
  const words = describeExchange(command, response, (whole ?? record).application);
  return {
    line: whole ? words.line : transmitLine(record, own),
    application: words.application,
    certificate: words.certificate,
    command: viewOf(command, words.commandFields),
    response: response && viewOf(response, words.responseFields),
    calls: whole?.calls ?? [],
    partsMissing: ids.length > 1 && !whole,
    growing: awaits !== null,
  };
}
