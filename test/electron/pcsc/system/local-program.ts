import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { returnCodeName } from "../../../../shared/pcsc/return-code";

const SCRIPT = `
import sys
from smartcard.scard import *
context = SCardEstablishContext(SCARD_SCOPE_SYSTEM)[1]
for line in sys.stdin:
    verb = line.strip()
    if verb in ("share", "own"):
        mode = SCARD_SHARE_SHARED if verb == "share" else SCARD_SHARE_EXCLUSIVE
        result, card, _ = SCardConnect(context, sys.argv[1], mode, SCARD_PROTOCOL_T1)
    elif verb == "begin": result = SCardBeginTransaction(card)
    elif verb == "end": result = SCardEndTransaction(card, SCARD_LEAVE_CARD)
    elif verb == "select": result = SCardTransmit(card, SCARD_PCI_T1, [0, 0xA4, 4, 0, 1, 0x10])[0]
    elif verb == "leave": result = SCardDisconnect(card, SCARD_LEAVE_CARD)
    elif verb == "reset": result = SCardDisconnect(card, SCARD_RESET_CARD)
    elif verb == "unpower": result = SCardDisconnect(card, SCARD_UNPOWER_CARD)
    print(result & 0xFFFFFFFF, flush=True)
`;

/** What "select" sends. */
export const LOCAL_APDU = "00A404000110";

type Verb = "share" | "own" | "begin" | "end" | "select" | "leave" | "reset" | "unpower";

/** Another program on the workstation, in pyscard. It does each thing in turn, and gives the last one's result. */
export function localProgram(reader: string, env = {}) {
  const child = spawn("/usr/bin/python3", ["-c", SCRIPT, reader], {
    stdio: ["pipe", "pipe", "inherit"],
    env: { ...process.env, ...env },
  });
  const ended = once(child, "exit");
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  return async (...verbs: Verb[]) => {
    let result = "";
    for (const verb of verbs) {
      child.stdin.write(`${verb}\n`);
      result = returnCodeName(Number((await lines.next()).value)).replace("SCARD_", "");
    }
    return result;
  };
}
