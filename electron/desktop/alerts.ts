// What is worth interrupting someone for.
import type { PageOrder } from "../../shared/bridge/desktop";
import { type HostState, hostTitle } from "../../shared/bridge/hosts";
import { hostProblem, liveConnection } from "../../shared/bridge/hosts-activity";
import type { ConsoleState } from "../../shared/bridge/state";
import { statusWordOf } from "../../shared/iso7816/apdu";
import { NdrError } from "../../shared/ndr/error";
import { SCARD } from "../../shared/pcsc/return-code";
import { type CallOf, ioctlByCode, type ReturnOf } from "../../shared/rdpesc/ioctls";
import { decodeCall, decodeReturn } from "../../shared/rdpesc/packets";
import type { CallRecord } from "../../shared/trace/record";

export interface Alert {
  /** A newer alert with the same key takes its place. */
  key: string;
  title: string;
  body: string;
  /** What a click shows, besides the window. */
  order?: PageOrder;
}

/** VERIFY in both forms, CHANGE REFERENCE DATA and RESET RETRY COUNTER: ISO 7816-4 section 11.5. */
const PIN_INSTRUCTIONS: Record<number, string> = { 32: "PIN", 33: "PIN", 36: "PIN", 44: "PUK" };
const BLOCKED = 0x6983;

/** All that waits for the user's answer. */
export function questionsIn({ hosts, hostCheck, policy }: ConsoleState): Alert[] {
  const certificates = [...hosts, hostCheck].flatMap((asker) =>
    asker?.question
      ? {
          key: `certificate ${asker.address} ${asker.question.fingerprint}`,
          title: "A certificate needs your approval",
          body: `Cardbridge has not met ${asker.address} before. Check its fingerprint to go on.`,
        }
      : [],
  );
  const keyUses = policy.questions.map(({ id, host, reader }) => ({
    key: `key use ${id}`,
    title: "A host asks to use your key",
    body: `${host} waits for your answer about the card in ${reader}.`,
  }));
  return [...certificates, ...keyUses];
}

/** Connections that were up, and have failed since. One that the user or the host ended in good order is not lost. */
export function lossesBetween(before: HostState[], now: HostState[]): Alert[] {
  const wereUp = new Set(before.filter(liveConnection).map(({ id }) => id));
  return now.flatMap((host) => {
    if (!wereUp.has(host.id) || liveConnection(host)) return [];
    const cause = hostProblem(host) ?? (host.lending?.retryAt ? host.lending.ended?.reason : null);
    if (!cause) return [];
    return {
      key: `lost ${host.id}`,
      title: `Connection lost: ${hostTitle(host)}`,
      body: cause.replaceAll("`", ""),
      order: { type: "host", id: host.id },
    };
  });
}

function secretTried({ code, call, reply, returnCode }: CallRecord): { secret: string; answer: Uint8Array } | null {
  if (!reply || returnCode !== SCARD.S_SUCCESS) return null;
  const ioctl = ioctlByCode(code);
  if (ioctl?.operation === "Control") {
    // A PIN pad hands back the card's status word alone: PC/SC part 10.
    const answer = (decodeReturn(ioctl, reply.bytes).value as ReturnOf<"Control">).pvOutBuffer;
    return answer?.length === 2 ? { secret: "PIN", answer } : null;
  }
  // With no PIN in it, and so nothing masked, a VERIFY only asks how many tries are left.
  if (ioctl?.operation !== "Transmit" || call.masked.length === 0) return null;
  const command = (decodeCall(ioctl, call.bytes).value as CallOf<"Transmit">).pbSendBuffer;
  const secret = PIN_INSTRUCTIONS[command?.[1] ?? 0];
  const answer = secret && (decodeReturn(ioctl, reply.bytes).value as ReturnOf<"Transmit">).pbRecvBuffer;
  return secret && answer ? { secret, answer } : null;
}

export function pinAlert(record: CallRecord, host: string): Alert | null {
  let tried: ReturnType<typeof secretTried>;
  try {
    tried = secretTried(record);
  } catch (error) {
    if (error instanceof NdrError) return null;
    throw error;
  }
  const statusWord = (tried && statusWordOf(tried.answer)) ?? 0;
  if (!tried || (statusWord !== BLOCKED && statusWord >> 4 !== 0x63c)) return null;
  const left = statusWord === BLOCKED ? 0 : statusWord & 0xf;
  const { secret } = tried;
  const card = record.reader ? `The card in ${record.reader}` : "The card";
  return {
    key: `pin ${record.reader}`,
    title: left ? `Wrong ${secret}: ${left} ${left === 1 ? "try" : "tries"} left` : `The ${secret} is blocked`,
    body: `${card} refused a ${secret} from ${host}.${left ? "" : " Ask the card's administrator to unblock it."}`,
    order: { type: "view", id: "traffic" },
  };
}
