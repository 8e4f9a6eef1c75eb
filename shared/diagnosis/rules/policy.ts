import { ioctlName } from "../../rdpesc/ioctls";
import type { CallRecord } from "../../trace/record";
import type { Rule } from "../rule";

export const isRefused = ({ notes }: CallRecord) => notes.some((note) => note.startsWith("Refused by policy"));

export const policyRefused: Rule = {
  name: "policy-refused",
  layer: "service",
  evidence:
    "A call whose result is _Refused by policy_. Hiding one reader is only a note if the card in another is used.",
  meaning: "Cardbridge kept the call from the card. The error that the host saw says nothing about the card.",
  fixes: { all: "Open the call to see which rule refused it. Change that rule, or ask whoever manages the policy." },
  explains: ["no-readers", "no-card", "unknown-reader", "card-removed", "no-driver", "polling", "call-failed"],
  watch: (found, session) => ({
    // The note stays out of the sentence, as a rule's words can name people and hosts.
    settled(call) {
      if (!isRefused(call.record)) {
        if (call.succeeded("Transmit")) found.recover("hidden", "a card was used later");
      } else if (call.succeeded("ListReaders", "GetStatusChange")) {
        const severity = session.exchanges > 0 ? "info" : "warning";
        found.blame(call, severity, "Cardbridge's policy hides a reader or its card from the host.", { key: "hidden" });
      } else {
        const sentence = `Cardbridge's policy refused the host's ${ioctlName(call.record.code)}, so it never reached the card.`;
        found.blame(call, "error", sentence);
      }
    },
  }),
};
