import { explainAtr } from "../../../shared/atr/explain";
import { CARD_TYPE_NAMES } from "../../../shared/bridge/cards";
import type { CardSurvey } from "../../../shared/bridge/readers";
import { fromHex } from "../../../shared/bytes";
import type { CardSnapshot } from "../../../shared/cards/card";
import type { DoctorLink } from "../../../shared/doctor";
import type { ReaderSnapshot } from "../../../shared/pcsc/snapshot";
import { causeAndRemedy, counted, failed, type Judged, passed, skipped, warning } from "./link";

export type Reading =
  /** `stale`: the card has been used since. */
  | { survey: CardSurvey; stale?: boolean }
  | { problem: string; denied: boolean }
  /** `in-use`: by a host or a program. `expected`: a host is connected, and may want it at any moment. */
  | { unread: "in-use" | "expected" | "due" };

export const hasCard = ({ card }: ReaderSnapshot) => card === "present" || card === "unpowered";

/** A reader cannot sense whether its SAM slot holds anything, so an empty one shows as a mute card. */
export const isSamSlot = ({ name, kind }: ReaderSnapshot) => kind === "system" && /(?<![a-z])SAM(?![a-z])/i.test(name);

const IN_USE = "The card is in use, so it was not read: some cards forget their PIN when an application is selected.";
const UNREAD = {
  "in-use": skipped("In use", IN_USE),
  expected: skipped("Not read", "A host may want the card at any moment, so it is read only when you ask."),
  due: skipped("Not read yet", "The card has not been read yet."),
};

function card(reader: ReaderSnapshot, virtual?: CardSnapshot): Judged {
  const { name, card, usedLocally } = reader;
  if (virtual?.problem) return failed("Unusable", ...causeAndRemedy(virtual.problem));
  if (isSamSlot(reader) && !hasCard(reader)) return skipped("SAM slot", "It is an empty SAM slot, which does no harm.");
  if (card === "absent")
    return failed("None", `There is no card in ${name}.`, "Insert a card, or create a virtual one.");
  if (card === "unavailable") {
    return failed("Unavailable", `${name} does not answer.`, "Unplug the reader, and plug it in again.");
  }
  if (card === "mute") {
    const reseat = "Check which way up it is, clean its contacts and insert it again.";
    return failed("No answer", `The card in ${name} does not answer.`, virtual ? "Clear its faults in Cards." : reseat);
  }
  if (usedLocally === "exclusive") {
    const remedy = "Close that program. If it is GnuPG, run `gpgconf --kill scdaemon`.";
    return failed("Locked", `A program on this computer has the card in ${name} to itself.`, remedy);
  }
  return passed(virtual ? "Virtual" : "Present", `There is a card in ${name}.`);
}

/** The reader has accepted the ATR already, so a flaw in it breaks nothing here. */
function atr({ atr, cardTypes }: ReaderSnapshot): Judged {
  if (!atr) return skipped("Unknown", "The reader gives no ATR.");
  const { warnings } = explainAtr({ bytes: fromHex(atr), line: 1, padding: 0, halfByte: false, mask: null });
  const flaw = warnings.find(({ severity }) => severity !== "info");
  if (!flaw) return passed("Valid", `${atr} is well formed${cardTypes[0] ? `, and names ${cardTypes[0]}` : ""}.`);
  const remedy = "If the host finds no driver for the card, reseat it or try another reader.";
  return warning("Irregular", `The ATR ${atr} is irregular: ${causeAndRemedy(flaw.text)[0]}`, remedy);
}

function pin({ applet, pinTriesLeft: tries }: CardSurvey, virtual?: CardSnapshot): Judged {
  if (tries === null) return skipped("Not told", "The card does not say how many PIN tries are left.");
  const label = counted(tries, "try", "tries");
  if (tries > 1) return passed(label, `The PIN has ${label} left.`);
  if (tries === 1) {
    return warning(
      label,
      "One more wrong PIN blocks the card.",
      "Type it with care: the right PIN restores every try.",
    );
  }
  if (virtual?.pukTriesLeft === 0) {
    return failed("Blocked", "The PIN and the PUK are both blocked.", "Destroy the card, and create another.");
  }
  const secret = applet === "piv" ? "the PUK" : "the PUK or the admin key";
  const remedy = virtual ? `Unblock it in Cards, with ${secret}.` : `Have its issuer unblock it, with ${secret}.`;
  return failed("Blocked", "The PIN is blocked.", remedy);
}

/** One certificate that is fit is enough: the others are for signing or encrypting. */
function certificates({ certificates: all }: CardSurvey): Judged {
  if (all.length === 0) {
    return warning("None", "The card holds no certificate, so it cannot log on.", "Enrol for one, or import one.");
  }
  const withOutcome = (outcome: string) => all.filter(({ fitness }) => fitness?.outcome === outcome);
  const fit = withOutcome("ok");
  const errors = (each: (typeof all)[number]) => each.fitness?.checks.filter((c) => c.outcome === "error").length ?? 0;
  const best = fit[0] ?? withOutcome("warning")[0] ?? withOutcome("error").sort((a, b) => errors(a) - errors(b))[0];
  if (!best?.fitness) return failed("Damaged", "No certificate on the card can be decoded.", "Enrol for a new one.");
  const { outcome, checks } = best.fitness;
  const name = `The certificate of ${best.certificate?.subject || `key ${best.key}`}`;
  if (outcome === "ok") return passed(`${fit.length} fit`, `${name} is fit for logon.`);
  const flaws = checks.filter((check) => check.outcome === outcome);
  const [findings, remedy] = [flaws.map(({ finding }) => finding).join(" "), flaws[0]?.remedy];
  return outcome === "error"
    ? failed("Unfit", `${name} is unfit for logon. ${findings}`, remedy)
    : warning("May fail", `${name} may not log on. ${findings}`, remedy);
}

function contents(reading: Reading): [applet: Judged, pin: Judged, certificates: Judged] {
  const unread = skipped("Not read", "");
  if ("unread" in reading) return [UNREAD[reading.unread], unread, unread];
  if ("problem" in reading) return [failed("Unreadable", ...causeAndRemedy(reading.problem)), unread, unread];
  const { survey } = reading;
  if (!survey.applet) {
    const other = "The card is neither GIDS nor PIV. It can be redirected, and the host needs its maker's driver.";
    return [skipped("Other", other), unread, unread];
  }
  const name = CARD_TYPE_NAMES[survey.applet];
  const tries = reading.stale
    ? skipped("Not read", "The card has been used since its tries were counted.")
    : pin(survey);
  return [passed(name, `The card answers as ${name}.`), tries, certificates(survey)];
}

/** From the card to its certificates, each judged by itself. */
export function cardLinks(reader: ReaderSnapshot, reading: Reading, virtual?: CardSnapshot): DoctorLink[] {
  const [applet, pinTries, fitness] = contents(reading);
  // A virtual card's counter is known without asking it.
  const known = virtual && { applet: virtual.type, pinTriesLeft: virtual.pinTriesLeft, certificates: [] };
  return [
    { id: "card", ...card(reader, virtual) },
    { id: "atr", ...atr(reader) },
    { id: "applet", ...applet },
    { id: "pin", ...(known ? pin(known, virtual) : pinTries) },
    { id: "certificates", ...fitness },
  ];
}
