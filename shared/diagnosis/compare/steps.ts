// A call without what differs from run to run: its ids, times, charset, buffer sizes, names and card data.
import { toHex } from "../../bytes";
import { statusWordOf } from "../../iso7816/apdu";
import { parseShown } from "../../iso7816/apdu-line";
import { PNP_NOTIFICATION, ReaderState } from "../../pcsc/constants";
import { SCARD } from "../../pcsc/return-code";
import { ioctlByCode, ioctlName, type Operation } from "../../rdpesc/ioctls";
import { STATUS } from "../../rdpesc/nt-status";
import type { CallRecord } from "../../trace/record";
import { callOf, returnOf, transmittedIn } from "../../trace/transmitted";

export interface Step {
  record: CallRecord;
  operation: string;
  asked: string;
  answer: string;
  /** It changes nothing, so when and how often it is made do not matter. */
  query: boolean;
}

/** How much both traces show. */
export interface Grain {
  apdus: boolean;
  parameters: boolean;
}

export const FINE = "fine";

const ACTIONS = new Set<Operation | undefined>([
  ...(["Connect", "Reconnect", "Disconnect", "BeginTransaction", "EndTransaction"] as const),
  ...(["Transmit", "Control", "SetAttrib", "ReadCache", "WriteCache", undefined] as const),
]);
const PARAMETERS = ["dwShareMode", "dwDisposition", "dwInitialization", "dwControlCode", "dwAttrId"];
/** SELECT, GET DATA and MANAGE SECURITY ENVIRONMENT, whose data says what is wanted. */
const NAMING = new Set([0xa4, 0xca, 0xcb, 0x22]);
const [VERIFY, GET_RESPONSE] = [0x20, 0xc0];
const CARD_STATES = ReaderState.UNKNOWN | ReaderState.UNAVAILABLE | ReaderState.EMPTY | ReaderState.MUTE;

function parametersOf(record: CallRecord): string {
  const call = callOf(record);
  const fields: Record<string, unknown> = { ...call, ...(call && "Common" in call ? call.Common : null) };
  return PARAMETERS.map((name) => fields[name]).join();
}

function answerOf({ state, returnCode, ioStatus }: CallRecord): string {
  if (state !== "returned") return "none";
  if (returnCode === null) return `status ${ioStatus}`;
  return returnCode === SCARD.S_SUCCESS ? FINE : `code ${returnCode}`;
}

function transmitStep(step: Step): Step[] {
  const apdus = transmittedIn(step.record);
  if (!apdus) return [step];
  const { command, response } = apdus;
  const parsed = parseShown(command);
  const named = parsed && NAMING.has(parsed.ins) && command.masked.length === 0 ? toHex(parsed.data) : "";
  const statusWord = response && statusWordOf(response.bytes);
  // How a response is cut into parts depends on the protocol and on its length.
  if (statusWord && statusWord >> 8 === 0x6c) return [];
  const refused = statusWord && statusWord !== 0x9000 && statusWord >> 8 !== 0x61;
  const answer = refused ? `card ${statusWord}` : step.answer;
  if (parsed?.ins === GET_RESPONSE && answer === FINE) return [];
  const wanted = parsed?.ins === VERIFY && parsed.data.length === 0 ? "status" : named;
  return [{ ...step, asked: `Transmit ${toHex(command.bytes.subarray(0, 4))} ${wanted}`, answer }];
}

/** A wait says something only when it fails, or tells a card's state. */
function waitSteps(step: Step): Step[] {
  const { record } = step;
  if (step.answer === "none" || record.returnCode === SCARD.E_TIMEOUT || record.returnCode === SCARD.E_CANCELLED)
    return [];
  const [call, returned] = [callOf(record), returnOf(record)];
  if (!call || !returned || !("rgReaderStates" in call) || !("rgReaderStates" in returned)) return [step];
  const steps = (returned.rgReaderStates ?? []).flatMap(({ dwEventState }, i) => {
    const known = dwEventState & (CARD_STATES | ReaderState.PRESENT);
    if (!known || call.rgReaderStates?.[i]?.szReader === PNP_NOTIFICATION) return [];
    return { ...step, answer: known & CARD_STATES ? `state ${known}` : FINE };
  });
  // Beside a reader that has a card, a spare slot tells nothing.
  const hasCard = steps.some(({ answer }) => answer === FINE);
  return steps.filter(({ answer }) => !hasCard || answer !== `state ${ReaderState.EMPTY}`);
}

export function stepsOf(record: CallRecord, next: CallRecord | undefined, grain: Grain): Step[] {
  // The host asks again with more room.
  if (record.ioStatus === STATUS.BUFFER_TOO_SMALL && next?.code === record.code) return [];
  const known = ioctlByCode(record.code)?.operation;
  const operation = known ?? ioctlName(record.code);
  const asked = grain.parameters && known !== "BeginTransaction" ? `${operation} ${parametersOf(record)}` : operation;
  const step = { record, operation, asked, answer: answerOf(record), query: !ACTIONS.has(known) };
  if (known === "GetStatusChange") return waitSteps(step);
  return known === "Transmit" && grain.apdus ? transmitStep(step) : [step];
}
