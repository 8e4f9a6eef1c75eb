// The three-key 3DES key that GIDS calls the administrative key, and PIV the management key.
import { createCipheriv, createDecipheriv, timingSafeEqual } from "node:crypto";
import * as z from "zod";
import { concatBytes } from "../../../shared/bytes";
import { attempt, Counter, MAX_TRIES } from "./attempts";
import type { Context } from "./card-edge";
import { fromBase64, toBase64 } from "./memory";
import { refuse, Status } from "./status";

export const ADMIN_KEY_BYTES = 24;
export const BLOCK_BYTES = 8;

export const AdminKey = Counter.extend({ key: z.base64().length(32) });
export type AdminKey = z.infer<typeof AdminKey>;

export interface AdminSession {
  /** The key that was proved, so that the role ends when another process replaces it. */
  adminKey: string | null;
  /** What the card last asked. Its kind keeps an answer to one protocol from serving in another. */
  challenge: { kind: "external" | "mutual"; expected: Uint8Array; step: number } | null;
}

type AdminContext<State> = Context<State & { admin: AdminKey }, AdminSession>;

export function newAdminKey(key: Uint8Array): AdminKey {
  return { key: toBase64(key), triesLeft: MAX_TRIES, tryLimit: MAX_TRIES };
}

/** CBC from a zero vector, which for one block is ECB. */
function tripleDes(create: typeof createCipheriv | typeof createDecipheriv, { key }: AdminKey, blocks: Uint8Array) {
  const cipher = create("des-ede3-cbc", fromBase64(key), new Uint8Array(BLOCK_BYTES));
  cipher.setAutoPadding(false);
  return concatBytes(cipher.update(blocks), cipher.final());
}

export const encrypt = (key: AdminKey, blocks: Uint8Array): Uint8Array => tripleDes(createCipheriv, key, blocks);
export const decrypt = (key: AdminKey, blocks: Uint8Array): Uint8Array => tripleDes(createDecipheriv, key, blocks);

export function isAdmin({ state, session }: { state: { admin: AdminKey }; session: AdminSession }): boolean {
  return session.adminKey === state.admin.key;
}

/** The challenge of the command just before this one. */
export function openChallenge<State>({ session, step }: AdminContext<State>): NonNullable<AdminSession["challenge"]> {
  return session.challenge?.step === step - 1 ? session.challenge : refuse(Status.NOT_NOW);
}

/** Counts the try, then grants the role if `recover` gives what the challenge expects. */
export async function proveAdmin<State>(
  { memory, session }: AdminContext<State>,
  expected: Uint8Array,
  recover: (key: AdminKey) => Uint8Array,
): Promise<AdminKey> {
  session.adminKey = null;
  const { matched, secret } = await attempt(memory, {
    secretOf: (state) => state.admin,
    identityOf: ({ key }) => key,
    matches: (key) => timingSafeEqual(recover(key), expected),
  });
  if (!matched) refuse(Status.DENIED);
  session.adminKey = secret.key;
  return secret;
}
