// Creating a card, with what follows the manager's own steps.
import { randomBytes } from "node:crypto";
import type { CreateStep } from "../../../shared/bridge/cards";
import type { CardSnapshot } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { certifyForTest } from "../../cards/client/enrolment";
import { parseUpn } from "../../cards/client/names";
import { PivClient } from "../../cards/client/piv";
import type { CreateRequest } from "../../cards/manager/request";
import type { Engine } from "../engine";
import { withCard } from "./with-card";

export interface NewCard extends Omit<CreateRequest, "adminKey"> {
  /** With none, it is random. */
  adminKey?: Uint8Array;
  /** Makes it a test logon card for this user principal name. */
  testUpn?: string;
}

export interface Progress {
  onStep(step: CreateStep): void;
  signal: AbortSignal;
}

/** Whichever step fails or is cancelled, nothing is left of the card. */
export async function createCard(
  { cards, manager }: Pick<Engine, "cards" | "manager">,
  { adminKey: chosenKey, testUpn, ...request }: NewCard,
  { onStep, signal }: Progress,
): Promise<CardSnapshot> {
  const upn = testUpn === undefined ? null : parseUpn(testUpn);
  const adminKey = chosenKey ?? randomBytes(24);
  const { instanceId, reader, type } = await cards.create({ ...request, adminKey }, { onProgress: onStep, signal });
  const checkWanted = () => {
    if (signal.aborted) throw new UserError("Creating the card was cancelled, and nothing is left of it.");
  };
  // PIV wants the admin key for each new key, and nobody knows a random one.
  const keepsKey = type === "piv" && !chosenKey;
  try {
    if (keepsKey || upn) {
      await withCard(manager, reader, "logon", async (card) => {
        if (keepsKey && card instanceof PivClient) await card.keepAdminKey(adminKey);
        if (!upn) return;
        const editor = await card.logOn({ pin: request.pin, adminKey });
        onStep("key");
        const key = await editor.generateKey("rsa2048");
        checkWanted();
        onStep("certificate");
        await certifyForTest(editor, key, upn);
      });
    }
    checkWanted();
    return cards.find(instanceId);
  } catch (error) {
    await cards.destroy(instanceId);
    throw error;
  }
}

export const testCardName = (upn: string): string => `Test logon: ${upn.trim()}`.slice(0, 256);
