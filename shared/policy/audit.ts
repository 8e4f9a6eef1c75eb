import { KEY_OPERATION_WORDS, type KeyOperation, type PinOperation } from "./card-commands";
import { OWNER_WORDS, type Owner, type PolicyDocument } from "./policy";

export const AUDIT_VERSION = 1;

export type PinResult = "right" | "wrong" | "blocked" | "cancelled" | "failed";
/** `policy` is a use that no policy wanted a question for. */
export type KeyPermit = "policy" | "user-once" | "user-connection";

interface OnConnection {
  host: string;
  /** Its number in the trace of that process. */
  connection: number;
}

interface OnCard extends OnConnection {
  reader: string;
  /** The card's status word in hex, or the PC/SC error in its place. */
  status: string;
}

interface FromRequestor {
  /** Its IP address. */
  host: string;
  /** In a refusal it may be only a claim. */
  account: string | null;
}

export type AuditEvent =
  | (OnConnection & { event: "connection-start"; way: string })
  | (OnConnection & { event: "connection-end"; seconds: number })
  | (OnCard & {
      event: "pin";
      operation: PinOperation;
      reference: string;
      pinPad: boolean;
      result: PinResult;
      triesLeft: number | null;
    })
  | (OnCard & {
      event: "key-use";
      operation: KeyOperation;
      key: string | null;
      outcome: "done" | "failed";
      allowedBy: KeyPermit;
    })
  | (OnConnection & { event: "refusal"; reader: string; owner: Owner | null; rule: string | null; reason: string })
  | { event: "policy-change"; owner: Owner; path: string; policy: PolicyDocument | null; problem: string | null }
  | { event: "switch"; reader: string | null; on: boolean }
  /** `address` is null when it stops. */
  | { event: "agent"; address: string | null; accounts: string[] }
  | (FromRequestor & {
      event: "agent-request";
      method: string;
      card: string | null;
      instanceId: string | null;
      /** The HRESULT in hex. */
      result: string;
      problem: string | null;
    })
  | (FromRequestor & { event: "agent-refusal"; reason: string });

/** `repeats` is on a line that stands for that many more of an event that has been written. */
export type AuditLine = AuditEvent & { version: number; time: string; user: string; pid: number; repeats?: number };

const PIN_WORDS: Record<PinOperation, string> = { verify: "PIN", change: "PIN change", unblock: "PIN unblock" };
const PERMIT_WORDS: Record<KeyPermit, string> = {
  policy: "",
  "user-once": ", allowed once",
  "user-connection": ", allowed for the connection",
};

function requestWords({ account, method, card, instanceId, result, problem }: AuditEvent & { event: "agent-request" }) {
  const done = Number(result) === 0;
  const outcome = done ? "" : `: ${problem ?? result}`;
  if (method.startsWith("Create"))
    return `${account} ${done ? "created" : "could not create"} the card "${card}"${done ? ` (${instanceId})` : outcome}`;
  if (method.startsWith("Destroy"))
    return `${account} ${done ? "destroyed" : "could not destroy"} ${instanceId}${outcome}`;
  return `${account} ${done ? "opened" : "could not open"} the card manager${outcome}`;
}

export function auditWords(line: AuditEvent & { repeats?: number }): string {
  const again = line.repeats ? ` ${line.repeats} more ${line.repeats === 1 ? "time" : "times"}` : "";
  switch (line.event) {
    case "connection-start":
      return `Connection began (${line.way})`;
    case "connection-end":
      return `Connection ended after ${line.seconds} s`;
    case "pin": {
      const left = line.triesLeft === null ? "" : `, ${line.triesLeft} ${line.triesLeft === 1 ? "try" : "tries"} left`;
      return `${PIN_WORDS[line.operation]}${line.pinPad ? " on the PIN pad" : ""}: ${line.result}${left}`;
    }
    case "key-use": {
      const outcome = line.outcome === "done" ? "done" : `failed with ${line.status}`;
      const key = line.key ? ` (${line.key})` : "";
      return `Asked to ${KEY_OPERATION_WORDS[line.operation]}${key}: ${outcome}${PERMIT_WORDS[line.allowedBy]}`;
    }
    case "refusal":
      return `Refused${again}: ${line.reason}`;
    case "agent":
      return line.address
        ? `Remote management switched on at ${line.address}, for ${line.accounts.join(", ")}`
        : "Remote management switched off";
    case "agent-request":
      return requestWords(line);
    case "agent-refusal":
      return `Remote management${line.account ? ` by ${line.account}` : ""} refused${again}: ${line.reason}`;
    case "policy-change":
      return line.problem ?? `${line.policy ? "Changed" : "Removed"}: ${OWNER_WORDS[line.owner]}`;
    case "switch":
      return `${line.reader === null ? "Redirection" : "Reader"} switched ${line.on ? "on" : "off"}`;
    default:
      // A newer Cardbridge may share the log.
      return String((line as { event: unknown }).event);
  }
}
