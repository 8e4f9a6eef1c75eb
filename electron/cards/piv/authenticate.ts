// GENERAL AUTHENTICATE (SP 800-73-4 part 2, 3.2.4 and appendix A), and Yubico's command to replace the management key.
import { randomBytes } from "node:crypto";
import type { Command } from "../../../shared/iso7816/apdu";
import { tlv } from "../../../shared/iso7816/tlv";
import {
  ADMIN_KEY_BYTES,
  BLOCK_BYTES,
  decrypt,
  encrypt,
  newAdminKey,
  openChallenge,
  proveAdmin,
} from "../edge/admin-key";
import { type Fields, field, fieldsOf, requireData, requireP1P2, templateOf } from "../edge/fields";
import { refuse, Status } from "../edge/status";
import { Dynamic, useKey } from "./keys";
import { type Piv, requireAdmin } from "./state";

const MANAGEMENT_KEY = 0x9b;
const TRIPLE_DES = 0x03;
/** SP 800-78-4 gives 3DES both numbers. */
const MANAGEMENT_ALGORITHMS = [0x00, TRIPLE_DES];
const SET_WITHOUT_TOUCH = 0xffff;

const reply = (tag: number, value: Uint8Array) => tlv(Dynamic.TEMPLATE, tlv(tag, value));

function blockOf(fields: Fields, tag: number): Uint8Array {
  const value = field(fields, tag);
  return value.length === BLOCK_BYTES ? value : refuse(Status.WRONG_DATA);
}

function begin(kind: "external" | "mutual", { session, step }: Piv): Uint8Array {
  const expected = randomBytes(BLOCK_BYTES);
  session.challenge = { kind, expected, step };
  return expected;
}

function expectedOf(kind: "external" | "mutual", card: Piv): Uint8Array {
  const challenge = openChallenge(card);
  return challenge.kind === kind ? challenge.expected : refuse(Status.NOT_NOW);
}

async function authenticateAdmin(fields: Fields, card: Piv): Promise<Uint8Array | undefined> {
  const asksFor = (tag: number) => fields.size === 1 && fields.get(tag)?.length === 0;
  if (asksFor(Dynamic.CHALLENGE)) return reply(Dynamic.CHALLENGE, begin("external", card));
  if (asksFor(Dynamic.WITNESS)) return reply(Dynamic.WITNESS, encrypt(card.state.admin, begin("mutual", card)));
  if (fields.has(Dynamic.WITNESS)) {
    const [witness, theirs] = [blockOf(fields, Dynamic.WITNESS), blockOf(fields, Dynamic.CHALLENGE)];
    const key = await proveAdmin(card, expectedOf("mutual", card), () => witness);
    return reply(Dynamic.RESPONSE, encrypt(key, theirs));
  }
  const cryptogram = blockOf(fields, Dynamic.RESPONSE);
  await proveAdmin(card, expectedOf("external", card), (key) => decrypt(key, cryptogram));
  return undefined;
}

export async function authenticate(command: Command, card: Piv): Promise<Uint8Array | undefined> {
  const fields = fieldsOf(templateOf(command, Dynamic.TEMPLATE));
  if (command.p2 !== MANAGEMENT_KEY) return reply(Dynamic.RESPONSE, await useKey(command, fields, card));
  return MANAGEMENT_ALGORITHMS.includes(command.p1) ? authenticateAdmin(fields, card) : refuse(Status.WRONG_P1_P2);
}

export async function setManagementKey(command: Command, { memory, session }: Piv): Promise<void> {
  requireP1P2(command, SET_WITHOUT_TOUCH);
  const data = requireData(command);
  const [algorithm, reference, length] = data;
  const key = data.subarray(3);
  const suits = algorithm === TRIPLE_DES && reference === MANAGEMENT_KEY && length === ADMIN_KEY_BYTES;
  if (!suits || key.length !== length) refuse(Status.WRONG_DATA);
  const admin = newAdminKey(key);
  await memory.update((state) => {
    requireAdmin({ state, session });
    state.admin = admin;
  });
  session.adminKey = admin.key;
}
