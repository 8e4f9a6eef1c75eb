// The commands of the Cards view. Secrets go to the engine as they were typed, and nothing brings them back.
import * as z from "zod";
import { type AttestationExport, CARD_TYPES, KEY_ALGORITHMS } from "../cards/card";
import { pinPolicyFields } from "../cards/pin-policy-fields";
import { ATTESTATION_TYPES } from "../cards/tpmvsc";
import { type CardContents, PIV_SLOTS } from "./cards";

const text = z.string().max(1024, "One of the fields is longer than 1,024 characters. Shorten it.");
const id = z.string().max(64);
const card = z.strictObject({ id });
const length = z.int("The PIN policy's lengths are not whole numbers. Correct them.");
const keyStore = z.enum(["software", "tpm"]);
/** An empty `adminKey` is one that was not given. A PIV slot's key is replaced only if `replace` says so. */
const edit = { id, pin: text, adminKey: text, slot: z.enum(PIV_SLOTS), replace: z.boolean() };

export const CARD_COMMANDS = {
  "cards.needsPassphrase": z.strictObject({}),
  "cards.unlock": z.strictObject({ passphrase: text }),
  /** An empty `puk` is none, and an empty `adminKey` a random one. */
  "cards.create": z.strictObject({
    name: text,
    type: z.enum(CARD_TYPES),
    keyStore,
    attestation: z.enum(ATTESTATION_TYPES),
    generate: z.boolean(),
    pin: text,
    puk: text,
    adminKey: text,
    pinPolicy: z.strictObject(pinPolicyFields(length)).nullable(),
  }),
  "cards.createTestLogon": z.strictObject({ upn: text, type: z.enum(CARD_TYPES), keyStore }),
  "cards.cancelCreate": z.strictObject({}),
  "cards.destroy": card,
  "cards.setInserted": z.strictObject({ id, inserted: z.boolean() }),
  "cards.read": card,
  "cards.changePin": z.strictObject({ id, pin: text, next: text }),
  "cards.unblockPin": z.strictObject({ id, by: z.enum(["puk", "adminKey"]), proof: text, next: text }),
  "cards.makeKey": z.strictObject({ ...edit, algorithm: z.enum(KEY_ALGORITHMS), subject: text, upn: text }),
  "cards.import": z.strictObject({ ...edit, file: z.base64(), password: text }),
  "cards.setFaults": z.strictObject({
    id,
    faults: z
      .strictObject({
        mute: z.boolean(),
        delay: z.number(),
        pullInTransaction: z.boolean(),
        unplugged: z.boolean(),
        atr: text.nullable(),
      })
      .partial(),
  }),
  "cards.reset": card,
  /** A null `address` unplugs it. */
  "cards.setVpcd": z.strictObject({ id, address: text.nullable() }),
  "cards.attestation": card,
  "cards.setAttestationCa": z.strictObject({ certificate: z.base64(), privateKey: z.base64(), password: text }),
};

export interface CardResults {
  "cards.needsPassphrase": boolean;
  /** Null if it was cancelled. */
  "cards.create": { id: string } | null;
  "cards.createTestLogon": { id: string } | null;
  /** A `problem` is why the card cannot be read just now. */
  "cards.read": { contents: CardContents | null; problem: string | null };
  "cards.makeKey": { key: string; request: string };
  "cards.attestation": AttestationExport;
}
