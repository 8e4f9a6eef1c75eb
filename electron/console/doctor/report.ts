import type { CardSnapshot } from "../../../shared/cards/card";
import type { DoctorLink, DoctorReport, LinkId } from "../../../shared/doctor";
import type { PcscSnapshot, ReaderSnapshot, ServiceSnapshot } from "../../../shared/pcsc/snapshot";
import { platformOf } from "../../pcsc/system/platform";
import { cardLinks, hasCard, isSamSlot, type Reading } from "./card-links";
import {
  causeAndRemedy,
  counted,
  failed,
  isBroken,
  type Judged,
  NOT_REACHED,
  passed,
  skipped,
  upToBreak,
} from "./link";

export interface Evidence {
  pcsc: Pick<PcscSnapshot, "service" | "readers">;
  virtualCards: CardSnapshot[];
  readingOf(reader: ReaderSnapshot): Reading;
  policyOf(reader: ReaderSnapshot): Judged;
}

const FROM_THE_CARD: LinkId[] = ["card", "atr", "applet", "pin", "certificates", "policy"];
const SILENT = "The smart-card service has not answered. Restart it.";

function systemLinks({ state, problem }: ServiceSnapshot): DoctorLink[] {
  const broken = (label: string) => failed(label, ...causeAndRemedy(problem ?? SILENT));
  const links: DoctorLink[] = [
    {
      id: "library",
      ...(state === "no-library" ? broken("Missing") : passed("Loaded", "The PC/SC library is loaded.")),
    },
    {
      id: "service",
      ...(state === "no-service" || state === "starting"
        ? broken(state === "starting" ? "No answer" : "Stopped")
        : passed("Running", "The smart-card service is running.")),
    },
    { id: "permission", ...(state === "denied" ? broken("Denied") : passed("Granted", "This user may use it.")) },
  ];
  const off = skipped("Off", "System readers are off (`--pcsc none`).");
  return state === "off" ? links.map(({ id }) => ({ id, ...off })) : upToBreak(links);
}

function readerLink({ service, readers }: Evidence["pcsc"]): Judged {
  if (readers.length > 0) return passed(counted(readers.length, "reader"), readers.map(({ name }) => name).join(", "));
  const remedy =
    service.state === "off"
      ? "Start Cardbridge without `--pcsc none`, or create a virtual card."
      : `Plug one into this computer, not into the host, or create a virtual card.${process.platform === "linux" ? " A USB reader needs the CCID driver: `sudo apt install libccid`." : ""}`;
  return failed("None", "There is no smart-card reader.", remedy);
}

function checkReader(reader: ReaderSnapshot, { virtualCards, readingOf, policyOf }: Evidence) {
  const reading = readingOf(reader);
  const virtual = virtualCards.find((card) => card.reader === reader.name);
  const links = upToBreak([...cardLinks(reader, reading, virtual), { id: "policy", ...policyOf(reader) }]);
  // A SIM or a badge that passes must not hide the logon card beside it that does not.
  const isOther = "survey" in reading && reading.survey.applet === null;
  const cardRank = hasCard(reader) ? (isOther ? 2 : 3) : reader.card === "absent" ? 0 : 1;
  const broken = links.findIndex(isBroken);
  const rank = [
    isSamSlot(reader) ? Number(hasCard(reader)) - 2 : cardRank,
    broken < 0 ? links.length : broken,
    links.filter(({ outcome }) => outcome === "passed").length,
  ];
  const denied = "denied" in reading && reading.denied;
  return { reader, links, denied, score: rank.reduce((score, part) => score * 10 + part) };
}

/** It touches no card: what is known of each is in the evidence. */
export function reportOf(evidence: Evidence): DoctorReport {
  const { service, readers } = evidence.pcsc;
  const checks = readers.map((reader) => checkReader(reader, evidence)).sort((a, b) => b.score - a.score);
  const [best] = checks;
  // polkit can let a user reach the service, and not the card.
  const refusal = { state: "denied", problem: platformOf(process.platform).problems.denied } as const;
  const needsNoSystem = best?.reader.kind === "virtual" && hasCard(best.reader);
  const system = systemLinks(best?.denied ? refusal : service).map((link): DoctorLink => {
    if (!needsNoSystem || !isBroken(link)) return link;
    return { ...link, outcome: "warning", detail: `${link.detail} Only virtual cards work.` };
  });
  const onlySam = best && isSamSlot(best.reader) && !hasCard(best.reader);
  const noCard: DoctorLink = { id: "card", ...failed("None", "There is only an empty SAM slot.", "Plug in a reader.") };
  const rest = best?.links ?? FROM_THE_CARD.map((id) => ({ id, ...NOT_REACHED }));
  const links = upToBreak([
    ...system,
    { id: "reader", ...readerLink(evidence.pcsc) },
    ...(onlySam ? [noCard, ...rest.slice(1)] : rest),
  ]);
  return {
    ok: !links.some(isBroken),
    reader: best?.reader.name ?? null,
    links,
    otherReaders: checks.slice(1).map(({ reader, links }) => ({
      name: reader.name,
      links: isSamSlot(reader) && !hasCard(reader) ? links.slice(0, 1) : links,
    })),
  };
}
