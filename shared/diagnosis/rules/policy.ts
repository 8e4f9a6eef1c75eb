import { ioctlName } from "../../rdpesc/ioctls";
import type { CallRecord } from "../../trace/record";
import type { Rule } from "../rule";

export const isRefused = ({ notes }: CallRecord) => notes.some((note) => note.startsWith("Refused by policy"));

export const policyRefused: Rule = {
  name: "policy-refused",
  layer: "service",
  evidence: "A call whose result is _Refused by policy_.",
  meaning: "Cardbridge kept the call from the card. The error that the host saw says nothing about the card.",
  fixes: { all: "Open the call to see which rule refused it. Change that rule, or ask whoever manages the policy." },
  explains: ["no-readers", "no-card", "unknown-reader", "card-removed", "no-driver", "polling", "call-failed"],
  watch: (found) => ({
    settled(call) {
      // The note stays out of the sentence, as a rule's words can name people and hosts.
      if (!isRefused(call.record)) return;
      const sentence = `Cardbridge's policy refused the host's ${ioctlName(call.record.code)}, so it never reached the card.`;
      found.blame(call, "error", sentence);
    },
  }),
};
