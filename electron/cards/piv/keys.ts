// The four slots: GENERATE ASYMMETRIC KEY PAIR (SP 800-73-4 part 2, 3.3.2), Yubico's import, and the keys' use.
import type { KeyObject } from "node:crypto";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import type { Command } from "../../../shared/iso7816/apdu";
import { type Fields, field, fieldsOf, nameOf, numberField, requireData, templateOf } from "../edge/fields";
import {
  type CardKey,
  ecPrivateKey,
  integerOf,
  isCurve,
  KEY_BYTES,
  publicKeyTemplate,
  rsaPrivateKey,
} from "../edge/key-formats";
import { allocate } from "../edge/memory";
import { isLoggedOn } from "../edge/pins";
import { refuse, Status } from "../edge/status";
import { type Piv, requireAdmin } from "./state";

/** SP 800-78-4, table 6-2 */
const ALGORITHMS = new Map<number, KeyAlgorithm>([
  [0x07, "rsa2048"],
  [0x05, "rsa3072"],
  [0x11, "p256"],
  [0x14, "p384"],
]);

/** Numbered as in Yubico's tag AA. */
const PinRule = { NEVER: 1, ONCE: 2, ALWAYS: 3 } as const;
const SLOTS = new Map<number, number>([
  [0x9a, PinRule.ONCE],
  [0x9c, PinRule.ALWAYS],
  [0x9d, PinRule.ONCE],
  [0x9e, PinRule.NEVER],
]);
const [PIN_POLICY, TOUCH_POLICY] = [0xaa, 0xab];
const [DEFAULT_POLICY, NO_TOUCH] = [0, 1];

const Import = { P: 0x01, Q: 0x02, DP: 0x03, SCALAR: 0x06 } as const;
const PUBLIC_EXPONENT = 65537n;
const MAX_DIGEST_BYTES = 64;

/** The tags in a dynamic authentication template. */
export const Dynamic = { TEMPLATE: 0x7c, WITNESS: 0x80, CHALLENGE: 0x81, RESPONSE: 0x82, POINT: 0x85 } as const;

const pinRuleOf = (slot: number) => SLOTS.get(slot) ?? refuse(Status.WRONG_P1_P2);

/** A policy that the slot would not keep is refused, not ignored. */
function checkPolicies(fields: Fields, pinRule: number): void {
  const differs = (tag: number, kept: number) =>
    fields.has(tag) && ![DEFAULT_POLICY, kept].includes(numberField(fields, tag));
  if (differs(PIN_POLICY, pinRule) || differs(TOUCH_POLICY, NO_TOUCH)) refuse(Status.WRONG_DATA);
}

function store({ memory, session }: Piv, slot: number, pair: CardKey): Promise<void> {
  return allocate(memory, (state) => {
    requireAdmin({ state, session });
    state.keys[nameOf(slot)] = pair;
  });
}

export async function generateKeyPair(command: Command, card: Piv): Promise<Uint8Array> {
  if (command.p1 !== 0) refuse(Status.WRONG_P1_P2);
  const pinRule = pinRuleOf(command.p2);
  const fields = fieldsOf(templateOf(command, 0xac));
  const algorithm = ALGORITHMS.get(numberField(fields, 0x80)) ?? refuse(Status.WRONG_DATA);
  checkPolicies(fields, pinRule);
  const exponent = fields.get(0x81);
  if (exponent && integerOf(exponent) !== PUBLIC_EXPONENT) refuse(Status.WRONG_DATA);
  requireAdmin(card);
  const key = await card.keys.generate(algorithm);
  await store(card, command.p2, { key, imported: false });
  return publicKeyTemplate(key);
}

function importedKey(algorithm: KeyAlgorithm, fields: Fields): KeyObject {
  if (isCurve(algorithm)) return ecPrivateKey(algorithm, field(fields, Import.SCALAR));
  const integer = (tag: number) => integerOf(field(fields, tag));
  const key = rsaPrivateKey(algorithm, integer(Import.P), integer(Import.Q), PUBLIC_EXPONENT);
  // The exponent is not sent, and only this shows that it is the usual one.
  const usual = (integer(Import.DP) * PUBLIC_EXPONENT) % (integer(Import.P) - 1n) === 1n;
  return usual ? key : refuse(Status.WRONG_DATA);
}

export async function importKey(command: Command, card: Piv): Promise<void> {
  const algorithm = ALGORITHMS.get(command.p1) ?? refuse(Status.WRONG_P1_P2);
  const pinRule = pinRuleOf(command.p2);
  const fields = fieldsOf(requireData(command));
  checkPolicies(fields, pinRule);
  requireAdmin(card);
  await store(card, command.p2, { key: await card.keys.import(importedKey(algorithm, fields)), imported: true });
}

/** Signing, decryption and key agreement. RSA is raw, so the card has no padding to tell of. */
export function useKey({ p1, p2: slot }: Command, fields: Fields, card: Piv): Promise<Uint8Array> {
  const pinRule = pinRuleOf(slot);
  if (pinRule !== PinRule.NEVER && !isLoggedOn(card)) refuse(Status.DENIED);
  if (pinRule === PinRule.ALWAYS && card.session.verifiedAt !== card.step - 1) refuse(Status.DENIED);
  const { key } = card.state.keys[nameOf(slot)] ?? refuse(Status.NO_SUCH_DATA);
  if (ALGORITHMS.get(p1) !== key.algorithm) refuse(Status.WRONG_P1_P2);
  if (fields.size !== 2 || field(fields, Dynamic.RESPONSE).length > 0) refuse(Status.WRONG_DATA);

  const size = KEY_BYTES[key.algorithm];
  const point = fields.get(Dynamic.POINT);
  if (point) {
    const suits = isCurve(key.algorithm) && point.length === 1 + 2 * size && point[0] === 4;
    return suits ? card.keys.ecdh(key, point) : refuse(Status.WRONG_DATA);
  }
  const input = field(fields, Dynamic.CHALLENGE);
  if (!isCurve(key.algorithm)) return input.length === size ? card.keys.rsa(key, input) : refuse(Status.WRONG_DATA);
  return input.length > 0 && input.length <= MAX_DIGEST_BYTES ? card.keys.ecdsa(key, input) : refuse(Status.WRONG_DATA);
}
