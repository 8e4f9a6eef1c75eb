import { returnCodeMeaning, returnCodeName, SCARD } from "../../pcsc/return-code";
import type { Rule } from "../rule";

const ORDINARY = new Set([SCARD.E_TIMEOUT, SCARD.E_CANCELLED, SCARD.E_INSUFFICIENT_BUFFER]);

export const callFailed: Rule = {
  name: "call-failed",
  layer: "reader",
  evidence:
    "A call on the way to the card fails, and no other rule says why. It is only a note if an APDU gets through later.",
  meaning: "The trace is not healthy, though the cause is not a known one. Often it is the reader or its driver.",
  fixes: {
    all: "Run `cardbridge doctor` on the workstation. If the card works there, compare this trace with one from a client that works.",
  },
  watch: (found) => ({
    settled(call) {
      const { result, operation } = call;
      if (call.succeeded("Transmit")) found.recoverAll("the card worked later");
      if (call.ok || call.explained || result === null) return;
      if (ORDINARY.has(result) && !(result === SCARD.E_TIMEOUT && call.is("Transmit"))) return;
      if (!call.is("EstablishContext", "Connect", "Reconnect", "BeginTransaction", "Transmit")) return;
      const sentence = `${operation} failed: ${returnCodeMeaning(result)} (${returnCodeName(result)}).`;
      found.blame(call, "warning", sentence, { key: `${operation} ${result}` });
    },
  }),
};
