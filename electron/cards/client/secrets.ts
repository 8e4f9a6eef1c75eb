// PINs, PUKs and admin keys as both card edges take them, and their refusals in words.
import { createCipheriv } from "node:crypto";
import { concatBytes, fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { Status } from "../edge/status";
import { type Reply, refusal } from "./channel";

export const PIN_REFERENCE = 0x80;
export const RESET_AS_ADMIN = 0x0200 | PIN_REFERENCE;

const WHEN_BLOCKED = {
  PIN: "Unblock it with the PUK or the admin key.",
  PUK: "The PIN can no longer be unblocked.",
  "admin key": "The card can no longer be administered.",
};

/** 48 hex digits, which may be grouped by spaces, colons or dashes. */
export function parseAdminKey(text: string): Uint8Array {
  const digits = text.replace(/^\s*0x|[\s:-]/gi, "");
  if (!/^[0-9a-f]{48}$/i.test(digits)) throw new UserError("The admin key is not 48 hex digits. Check what was typed.");
  return fromHex(digits);
}

export function triesLeftIn(status: number): number | null {
  if (status === Status.BLOCKED) return 0;
  return (status & 0xfff0) === Status.TRIES_LEFT ? status & 0x0f : null;
}

/** Judges the answer to a command that presents a secret. */
export function checkSecret(secret: keyof typeof WHEN_BLOCKED, { status }: Reply): void {
  if (status === Status.OK) return;
  const left = triesLeftIn(status);
  if (status === Status.BLOCKED) throw new UserError(`The ${secret} is blocked. ${WHEN_BLOCKED[secret]}`);
  if (left === 0) throw new UserError(`The ${secret} is wrong, and is now blocked. ${WHEN_BLOCKED[secret]}`);
  if (left) throw new UserError(`The ${secret} is wrong. ${left === 1 ? "1 try is" : `${left} tries are`} left.`);
  if (secret === "admin key" && status === Status.DENIED) throw new UserError("The admin key is wrong. Check it.");
  if (secret === "PUK" && status === Status.NO_SUCH_DATA)
    throw new UserError("This card has no PUK. Unblock it with the admin key.");
  throw refusal(`take the ${secret}`, status);
}

/** Likewise, for one that also sets a new PIN. */
export function checkNewPin(secret: keyof typeof WHEN_BLOCKED, reply: Reply): void {
  if (reply.status === Status.WRONG_DATA)
    throw new UserError("The new PIN breaks the card's rules of length or complexity. Choose another.");
  if (secret === "admin key" && reply.status === Status.NOT_NOW)
    throw new UserError("This card has a PUK, so the admin key cannot unblock it. Use the PUK.");
  checkSecret(secret, reply);
}

/** The response to a card's challenge: 3DES in CBC mode, from a zero vector. */
export function answerChallenge(adminKey: Uint8Array, blocks: Uint8Array): Uint8Array {
  if (blocks.length === 0 || blocks.length % 8 !== 0)
    throw new UserError("The card's admin key is not a 3DES key. Administer it with its maker's tools.");
  const cipher = createCipheriv("des-ede3-cbc", adminKey, new Uint8Array(8)).setAutoPadding(false);
  return concatBytes(cipher.update(blocks), cipher.final());
}
