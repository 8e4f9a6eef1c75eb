// Keys and certificates for a virtual card, for the console and the commands alike.
import type { CardCertificate, PivSlot } from "../../../shared/bridge/cards";
import type { CardSnapshot, KeyAlgorithm } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import type { Credentials } from "../../cards/client/card-client";
import { describeCertificate } from "../../cards/client/certificates";
import { installFile, signRequest } from "../../cards/client/enrolment";
import type { ImportedFile } from "../../cards/client/import-file";
import { requireAlgorithm } from "../../cards/client/keys";
import { parseSubject, parseUpn } from "../../cards/client/names";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { withCard } from "./with-card";

/** Where a new key goes on a PIV card. */
export interface Placement {
  /** With none, a key that the card lacks goes in 9A. */
  slot?: PivSlot;
  replace: boolean;
}

export interface KeyRequest extends Placement {
  algorithm: KeyAlgorithm;
  subject: string;
  /** Empty for none. */
  upn: string;
}

function slotFor({ type, keys }: CardSnapshot, { slot = "9A", replace }: Placement): PivSlot {
  if (type === "piv" && !replace && keys.some(({ id }) => id === slot))
    throw new UserError(`Slot ${slot} holds a key, which would be lost. Choose another slot, or ask to replace it.`);
  return slot;
}

/** Checks the request at once, so that a slip costs neither a PIN nor a key. The function returned does the work. */
export function planKey(
  card: CardSnapshot,
  request: KeyRequest,
): (manager: ResourceManager, credentials: Credentials) => Promise<{ key: string; request: string }> {
  const algorithm = requireAlgorithm(card.type, request.algorithm);
  const subject = parseSubject(request.subject);
  const upn = request.upn.trim() === "" ? null : parseUpn(request.upn);
  const slot = slotFor(card, request);
  return (manager, credentials) =>
    withCard(manager, card.reader, "logon", async (client) => {
      const editor = await client.logOn(credentials);
      const key = await editor.generateKey(algorithm, slot);
      return { key: key.id, request: await signRequest(editor, key, subject, upn) };
    });
}

export function importFile(
  manager: ResourceManager,
  card: CardSnapshot,
  credentials: Credentials,
  file: ImportedFile,
  placement: Placement,
): Promise<{ key: string; certificate: CardCertificate | null }> {
  return withCard(manager, card.reader, "logon", async (client) => {
    const editor = await client.logOn(credentials);
    const { key, der } = await installFile(editor, file, placement.slot, () => slotFor(card, placement));
    return { key, certificate: describeCertificate(der) };
  });
}
