import { NO_BYTES, type Span } from "../../../../shared/bytes";
import { Protocol } from "../../../../shared/pcsc/constants";
import type { LineMasker } from "../log-format";
import { ApduSecrets, ControlSecrets, digitsOf, logBytes } from "../log-hex";
import { hexRuns, words } from "../loose-secrets";
import { BLOCK_START, parseLine } from "./line";
import { urgentStart } from "./torn-lines";

const BUFFER = /^(pbSendBuffer|pbRecvBuffer|p[bv]InBuffer|pvOutBuffer|pbExtraBytes|pbAttr): *(?:\{ *)?/;
const HANDLE = /^(?:hContext|hCard|handle): *(?:\{ *|0x)?[0-9a-f]{0,32} *(?:\}|\(\d+\))?$/i;
/** ATRs and the cache, which a trace shows too. */
const PUBLIC =
  /^(?:\[\d+\]: )?(?:cbAtr(?:Len)?: \d+ )?(?:rgb?Atr:|pbAtr:|[pc]bData[:=]|\.\.CardIdentifier=|dwDeviceId=|sz\w*[:=]|cBytes: \d+ msz)/;
/** A length or an error code in decimal is no run of hex. */
const NUMBERS =
  /^(?:(?:c[bch]*[A-Z]|f[pmP]|Freshness)\w+[:=] ?-?\d{1,10}(?: |$))+$|^(?:\w+|IRP failure: \w+ \(0x\w{8}\)) failed with error (?:\w+ \[)?-?\d{1,10}[\]!]?$/;
const FAILURE =
  /^(?:SCard\w+ failed with error|IRP failure: \w+ \(0x\w{8}\),? [a-z :]+) \w+ [[(](?:0x\w{8}|-?\d{1,10})[\])]$/;
const DUMP_OFFSET = /^[0-9a-f]{4,8} +(?=[0-9a-f*]{2} )/i;
/** A build that traces the keyboard spells out whatever is typed. */
const KEY_PRESS = /\b(?:key|scan) ?code|keysym/i;

/** Both parts keep what is surely no secret, so that the copy can be put together as the original can. */
function tornSecrets(text: string, start: number): Span[] {
  const tear = urgentStart(text);
  const error = tear < start ? null : parseLine(text.slice(tear))?.message;
  if (!error || !FAILURE.test(error)) return words(text, start);
  const head = text.slice(0, tear);
  const message = head.slice(start);
  const hasBytes = BUFFER.test(message) || KEY_PRESS.test(message) || /^[0-9a-f]{4,8} /i.test(message);
  return hasBytes ? words(head, start) : hexRuns(head, start);
}

export function freeRdpMasker(): LineMasker {
  const apdus = new ApduSecrets();
  const controls = new ControlSecrets();
  let handle = "";
  let isRaw = false;
  /** Threads whose return has failed. FreeRDP then traces its buffers with whatever memory they hold. */
  const failing = new Set<string>();
  /** The thread that is tracing a GetAttrib's return. Any other pbAttr may be a SetAttrib's. */
  let readingAttribute: string | null = null;

  function secretOf(name: string, bytes: Uint8Array, thread: string): Span | null {
    const all = { start: 0, end: bytes.length };
    if (name === "pbSendBuffer") return apdus.command(isRaw ? null : bytes, handle) ?? (isRaw ? all : null);
    if (failing.has(thread)) {
      if (name === "pbRecvBuffer") apdus.response(NO_BYTES);
      return all;
    }
    if (name === "pbRecvBuffer") return apdus.response(bytes);
    if (name === "pvOutBuffer") return controls.output(bytes);
    return name === "pbAttr" && thread === readingAttribute ? null : all;
  }

  return (text) => {
    const line = parseLine(text);
    if (!line) return null;
    const { message, thread } = line;
    const start = text.length - message.length;
    // An error can land in the middle of a traced line, whose bytes then cannot be placed.
    if (message.includes("][com.")) {
      if (message.startsWith("pbSendBuffer")) apdus.command(null);
      return tornSecrets(text, start);
    }
    const buffer = BUFFER.exec(message);
    if (buffer) {
      const [label, name = ""] = buffer;
      const value = message.slice(label.length).replace(/ *\}$/, "");
      const bytes = logBytes(value === "null" ? "" : value);
      if (bytes) return digitsOf(text, start + label.length, secretOf(name, bytes, thread));
      if (name === "pbAttr" && thread === readingAttribute) return [];
      if (name === "pbSendBuffer") apdus.command(null);
      return words(text, start + label.length);
    }
    if (HANDLE.test(message)) {
      handle = message;
      return [];
    }
    if (PUBLIC.test(message)) return [];
    const dump = DUMP_OFFSET.exec(message);
    if (dump) return words(text, start + dump[0].length);
    if (KEY_PRESS.test(message)) return words(text, start);

    if (message === "}") failing.delete(thread);
    else if (message.startsWith("ReturnCode:") && !message.includes("SCARD_S_SUCCESS")) failing.add(thread);

    if (message === "GetAttrib_Return {") readingAttribute = thread;
    else if (thread === readingAttribute && (message === "}" || BLOCK_START.test(message))) readingAttribute = null;
    else if (message.startsWith("pioSendPci"))
      isRaw = (Number(/dwProtocol: (\d+)/.exec(message)?.[1]) & Protocol.RAW) !== 0;
    else if (message.startsWith("dwControlCode")) controls.code(Number(message.split(" ")[1]));
    return NUMBERS.test(message) ? [] : null;
  };
}
