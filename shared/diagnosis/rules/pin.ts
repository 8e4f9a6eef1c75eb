import { statusWordOf } from "../../iso7816/apdu";
import { PIN_INSTRUCTIONS } from "../../iso7816/status-words";
import { SCARD } from "../../pcsc/return-code";
import type { Call } from "../call";
import type { Rule } from "../rule";
import type { Sightings } from "../sightings";

const [VERIFY, RESET_RETRY_COUNTER, YUBICO_RESET] = [0x20, 0x2c, 0xfb];
const [OK, BLOCKED, NO_TRIES] = [0x9000, 0x6983, 0x63c0];
/** The reference under which PIV and GIDS keep the PUK. */
const PUK = 0x81;

interface Attempt {
  secret: "PIN" | "PUK";
  /** False when it only asks how things stand. */
  presented: boolean;
  statusWord: number;
  unblocks: boolean;
}

function attemptIn({ apdu, record, returned }: Call): Attempt | null {
  if (returned && "pvOutBuffer" in returned && /_PIN_(DIRECT|FINISH)/.test(record.feature ?? "")) {
    const statusWord = returned.pvOutBuffer?.length === 2 ? statusWordOf(returned.pvOutBuffer) : null;
    return statusWord === null ? null : { secret: "PIN", presented: true, statusWord, unblocks: false };
  }
  if (!apdu || apdu.command.cla >= 0x80 || !PIN_INSTRUCTIONS.has(apdu.command.ins)) return null;
  const { ins, p1, p2, data } = apdu.command;
  const knownEdge = record.application === "piv" || record.application === "gids";
  const unblocks = ins === RESET_RETRY_COUNTER;
  const isPuk = (unblocks && p1 < 2) || (knownEdge && p2 === PUK && !unblocks);
  const presented = data.length > 0 && !(ins === VERIFY && p1 === 0xff);
  return { secret: isPuk ? "PUK" : "PIN", presented, statusWord: apdu.statusWord, unblocks };
}

const keyOf = (call: Call, secret: Attempt["secret"]) => `${secret} ${call.place}`;

function followRecovery(found: Sightings, call: Call, attempt: Attempt | null): void {
  if (call.apdu?.command.ins === YUBICO_RESET && call.apdu.statusWord === OK)
    found.recoverAll("the card was then reset");
  if (attempt?.statusWord !== OK || !attempt.presented) return;
  found.recover(keyOf(call, attempt.secret), "the right one was accepted later");
  if (attempt.unblocks) found.recover(keyOf(call, "PIN"), "it was unblocked later");
}

export const wrongPin: Rule = {
  name: "wrong-pin",
  layer: "card",
  evidence:
    "63Cx or 6300 to a command that carries a PIN, or 0x8010006B. It is only a note once the right PIN follows.",
  meaning: "Redirection works, and the card refused the PIN. 63Cx to an empty VERIFY only reports the tries left.",
  fixes: {
    all: "Check the PIN before you try again, and the remote desktop's keyboard layout and Num Lock. The right PIN restores every try.",
  },
  explains: ["pin-blocked"],
  watch: (found) => ({
    settled(call) {
      const attempt = attemptIn(call);
      followRecovery(found, call, attempt);
      const { secret = "PIN", statusWord = 0, presented = false } = attempt ?? {};
      const counted = statusWord >> 4 === 0x63c;
      if (!(presented && (counted || statusWord === 0x6300)) && call.result !== SCARD.W_WRONG_CHV) return;
      const tries = statusWord & 0xf;
      const left = tries === 0 ? "is now blocked" : tries === 1 ? "1 try is left" : `${tries} tries are left`;
      const sentence = `The ${secret} was wrong${counted ? `, and ${left}` : ""}.`;
      found.blame(call, "error", sentence, { key: keyOf(call, secret) });
    },
  }),
};

export const pinBlocked: Rule = {
  name: "pin-blocked",
  layer: "card",
  evidence: "6983 to a PIN command, 63C0 to one that carries a PIN, or 0x8010006C.",
  meaning: "Too many wrong tries have locked the PIN, or the PUK.",
  fixes: {
    all: "Unblock the PIN with the PUK or the admin key: `yubico-piv-tool -a unblock-pin` for PIV, `gids-tool --unblock` for GIDS, or the Cards view for a virtual card. With the PUK blocked too, ask the card's issuer.",
  },
  watch: (found) => ({
    settled(call) {
      const attempt = attemptIn(call);
      followRecovery(found, call, attempt);
      const { secret = "PIN", statusWord, presented } = attempt ?? {};
      if (statusWord === BLOCKED || (statusWord === NO_TRIES && presented) || call.result === SCARD.W_CHV_BLOCKED)
        found.blame(call, "error", `The ${secret} is blocked.`, { key: keyOf(call, secret) });
    },
  }),
};
