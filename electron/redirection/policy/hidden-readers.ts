// To a host a denied reader is simply unplugged. This tells the trace and the audit log which calls met one, and why.
import { SCARD } from "../../../shared/pcsc/return-code";
import type { CallOf, Ioctl, Operation } from "../../../shared/rdpesc/ioctls";
import type { Session } from "../../pcsc/session";
import { handleOf } from "../wire-ids";
import type { Gate, Note } from "./gate";

function namesIn(call: CallOf<Operation>): (string | null)[] {
  if ("rgReaderStates" in call) return call.rgReaderStates?.map(({ szReader }) => szReader) ?? [];
  if ("szReader" in call) return [call.szReader];
  if ("szReaderName" in call) return [call.szReaderName];
  return "sz1" in call ? [call.sz1, call.sz2] : [];
}

export function noteHiddenReaders(
  gate: Gate,
  session: Session,
  { operation, charset }: Ioctl,
  call: CallOf<Operation>,
  returnCode: number,
  note: Note,
): void {
  if ("hCard" in call) {
    if (returnCode !== SCARD.E_READER_UNAVAILABLE) return;
    const device = session.deviceOf(handleOf(call));
    const denial = device === null ? null : gate.lastDenial(device);
    if (device && denial) gate.refuse(device, denial, `"${device}" was taken from the host`, note);
    return;
  }
  if (!gate.book.denies) return;
  const names = namesIn(call).map((name) => charset.fromWire(name ?? ""));
  const lists = operation === "ListReaders";
  if (!lists && names.length === 0) return;
  for (const device of gate.manager.devices) {
    const denial = gate.denial(device);
    if (denial && (lists || gate.manager.namesOf(device).some((each) => names.includes(each))))
      gate.refuse(device, denial, `"${device}" is hidden from the host`, note);
  }
}
