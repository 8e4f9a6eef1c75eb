import { ReaderState } from "../../pcsc/constants";
import { SCARD } from "../../pcsc/return-code";
import type { Call } from "../call";
import type { Rule } from "../rule";

const usesCard = (call: Call) => call.is("Transmit", "Control");

export const noCard: Rule = {
  name: "no-card",
  layer: "card",
  evidence: "0x8010000C, or every reader is empty throughout. It is only a note if a card was there at another time.",
  meaning: "The reader feels no card.",
  fixes: { all: "Insert the card as far as it goes. On a contactless reader, leave it lying there." },
  explains: ["polling"],
  watch(found, session) {
    const sentence = "There is no card in the reader.";
    return {
      settled(call) {
        if (call.result === SCARD.E_NO_SMARTCARD && !call.is("Transmit")) {
          const isProbe =
            session.exchanges > 0 ||
            [...session.readers].some(([name, { card }]) => name !== call.place && card === "present");
          if (isProbe) found.blame(call, "info", "A program tried a reader that had no card in it.", { key: "" });
          else found.blame(call, "error", sentence, { key: "" });
        } else if (call.succeeded("Transmit") || call.states.some(({ state }) => state & ReaderState.PRESENT))
          found.recover("", "one was found later");
      },
      conclude({ report }) {
        const readers = [...session.readers.values()];
        if (session.sawCard || session.exchanges > 0 || found.all().length > 0 || readers.length === 0) return;
        if (readers.every(({ card }) => card === "none"))
          report({ severity: "warning", sentence, calls: readers.map(({ call }) => call) });
      },
    };
  },
};

export const muteCard: Rule = {
  name: "mute-card",
  layer: "card",
  evidence: "The state MUTE, or 0x80100066. It is only a note for a SAM slot, or if another card answers.",
  meaning: "Something is in the reader, and gives no ATR.",
  fixes: { all: "Turn the card over, or reseat it. Clean its contacts, and then try another reader." },
  explains: ["no-card", "polling", "call-failed"],
  watch: (found, session) => ({
    settled(call) {
      const mute = call.states.filter(({ state }) => state & ReaderState.MUTE).map(({ name }) => name);
      if (call.result === SCARD.W_UNRESPONSIVE_CARD) mute.push(call.place);
      for (const key of mute) {
        const another = [...session.readers].some(([name, { card }]) => name !== key && card === "present");
        if (/\bSAM/.test(key)) found.blame(call, "info", "A SAM slot is mute, as an empty one is.", { key });
        else if (another && !usesCard(call))
          found.blame(call, "info", "One slot is mute, while the card in another answers.", { key });
        else found.blame(call, "error", "The card in the reader does not answer.", { key });
      }
      if (call.succeeded("Transmit")) found.recoverAll("a card answered later");
      for (const { name } of call.states)
        if (session.readers.get(name)?.card === "present") found.recover(name, "it answered later");
    },
  }),
};

export const cardRemoved: Rule = {
  name: "card-removed",
  layer: "card",
  evidence: "0x80100069, or a Transmit that finds the card or reader gone. It is only a note once the work is done.",
  meaning: "The card left the reader, or lost contact, while a program was using it.",
  fixes: {
    all: "Reseat the card, and leave it in until the program has finished. If nobody pulled it, try another USB port or reader.",
  },
  explains: ["no-card", "no-readers", "unknown-reader", "card-reset", "feature-missing", "polling", "call-failed"],
  watch: (found, session) => ({
    settled(call) {
      const { result } = call;
      const vanished =
        call.is("Transmit") && (result === SCARD.E_NO_SMARTCARD || result === SCARD.E_READER_UNAVAILABLE);
      if (result === SCARD.W_REMOVED_CARD || vanished) {
        const interrupted = usesCard(call) || (session.exchanges === 0 && call.is("BeginTransaction", "Connect"));
        if (interrupted) found.blame(call, "error", "The card was removed while a program was using it.");
        else found.blame(call, "info", "The card was removed while no command was under way.");
      } else if (call.succeeded("Transmit")) found.recover(call.place, "it worked again later");
    },
  }),
};
