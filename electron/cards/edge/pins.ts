import { randomBytes, scryptSync, timingSafeEqual } from "node:crypto";
import * as z from "zod";
import type { PinPolicy } from "../../../shared/cards/card";
import { pinProblem } from "../../../shared/cards/pin-policy";
import type { CardMemory } from "../applet";
import { attempt, Counter } from "./attempts";
import { fromBase64, toBase64 } from "./memory";
import { refuse, Status } from "./status";

const DEFAULT_TRIES = 3;
const HASH_BYTES = 32;
/** Cheap, since it runs at each VERIFY. What keeps a short PIN from being searched for is the vault's encryption. */
const SCRYPT = { N: 2048, r: 8, p: 1 };

/** A PIN or PUK. GIDS needs its length to tell it from the new PIN that follows it. */
const Pin = Counter.extend({ salt: z.base64(), hash: z.base64().length(44), length: z.int().positive() });
export type Pin = z.infer<typeof Pin>;

const Rule = z.enum(["allowed", "required", "disallowed"]);

/** The part of the state that both cards have. */
export const Pins = z.object({
  pin: Pin,
  puk: Pin.nullable(),
  pinPolicy: z
    .object({
      minLength: z.int(),
      maxLength: z.int(),
      uppercase: Rule,
      lowercase: Rule,
      digits: Rule,
      special: Rule,
      other: Rule,
    })
    .nullable(),
});
export type Pins = z.infer<typeof Pins>;

/** `pinSalt` names the PIN that was verified, so a logon ends when another process changes or resets the PIN. */
export interface PinSession {
  pinSalt: string | null;
}

const hashOf = (value: Uint8Array, salt: Uint8Array) => scryptSync(value, salt, HASH_BYTES, SCRYPT);

export function newPin(value: Uint8Array, tryLimit = DEFAULT_TRIES): Pin {
  const salt = randomBytes(16);
  const hash = toBase64(hashOf(value, salt));
  return { salt: toBase64(salt), hash, length: value.length, triesLeft: tryLimit, tryLimit };
}

export function meetsPolicy(pin: Uint8Array, policy: PinPolicy | null): boolean {
  return policy === null || pinProblem(pin, policy) === null;
}

export function isLoggedOn({ state, session }: { state: Pins; session: PinSession }): boolean {
  return session.pinSalt === state.pin.salt;
}

/** The answer to a VERIFY with no data, for one that is not verified. */
export function refuseWithTries({ triesLeft }: Pin): never {
  refuse(triesLeft === 0 ? Status.BLOCKED : Status.TRIES_LEFT | triesLeft);
}

/** Counts and compares, and refuses a wrong value with 63Cx. Resolves with what it matched. */
export async function present<State extends Pins>(
  memory: CardMemory<State>,
  which: "pin" | "puk",
  value: Uint8Array,
  onMatch?: (draft: State) => void,
): Promise<Pin> {
  const { matched, secret } = await attempt<State, Pin>(memory, {
    secretOf: (state) => state[which],
    identityOf: ({ salt }) => salt,
    matches: ({ salt, hash }) => timingSafeEqual(hashOf(value, fromBase64(salt)), fromBase64(hash)),
    onMatch,
  });
  return matched ? secret : refuse(Status.TRIES_LEFT | secret.triesLeft);
}

/** Verifies the PIN and, given `next`, changes it. Any failure ends the logon. */
export async function logOn<State extends Pins>(
  { memory, session }: { memory: CardMemory<State>; session: PinSession },
  value: Uint8Array,
  next?: Uint8Array,
): Promise<void> {
  session.pinSalt = null;
  let changed: Pin | undefined;
  const verified = await present(memory, "pin", value, (draft) => {
    if (next) changed = replacePin(draft, "pin", next);
  });
  session.pinSalt = (changed ?? verified).salt;
}

/** Unblocks it too. */
export function replacePin(draft: Pins, which: "pin" | "puk", value: Uint8Array): Pin {
  const pin = newPin(value, draft[which]?.tryLimit);
  draft[which] = pin;
  return pin;
}
