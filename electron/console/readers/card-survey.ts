import type { CardSurvey } from "../../../shared/bridge/readers";
import { judgeLogon } from "../../../shared/cards/logon-fitness";
import { describeCertificate } from "../../cards/client/certificates";
import { detectCard } from "../../cards/client/detect";
import { logonFactsOf } from "../../cards/client/logon-facts";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { borrowCard } from "./borrow-card";

/**
 * The applet, PIN tries left and certificates of the card in any reader. It presents no PIN and resets nothing. It waits
 * `patience` milliseconds for another's transaction, and then rejects with a UserError, as for a missing or mute card.
 */
export function surveyCard(
  manager: ResourceManager,
  reader: string,
  { now = Date.now(), patience }: { now?: number; patience?: number } = {},
): Promise<CardSurvey> {
  return borrowCard(manager, reader, { label: "Reading certificates", patience }, async (pcsc, link) => {
    const card = await detectCard((apdu) => pcsc.transmit(link.handle, link.protocol, apdu));
    if (!card) return { applet: null, pinTriesLeft: null, certificates: [] };
    const certificates = (await card.certificates()).map(({ key, der }) => {
      const facts = der && logonFactsOf(der);
      return { key, certificate: der && describeCertificate(der), fitness: facts && judgeLogon(facts, now) };
    });
    return { applet: card.type, pinTriesLeft: await card.pinTriesLeft(), certificates };
  });
}
