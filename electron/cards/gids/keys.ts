// GENERATE ASYMMETRIC KEY PAIR, GET PUBLIC KEY and PUT KEY: GIDS 12.5, 12.8 and 12.13.
import { equalBytes, fromHex, NO_BYTES } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import type { Command } from "../../../shared/iso7816/apdu";
import { parseTlvs } from "../../../shared/iso7816/tlv";
import { ADMIN_KEY_BYTES, isAdmin, newAdminKey } from "../edge/admin-key";
import { type Fields, field, fieldsOf, numberField, requireP1P2, templateOf } from "../edge/fields";
import { type CardKey, integerOf, KEY_BYTES, publicKeyTemplate, rsaPrivateKey } from "../edge/key-formats";
import { allocate } from "../edge/memory";
import { refuse, Status } from "../edge/status";
import { FileAccess, requireAccess } from "./access";
import { ALGORITHMS, usesOf } from "./file-control";
import { ADMIN_KEY_REFERENCE, type Gids, type KeyFile, keyFileOf } from "./state";

const PUBLIC_PART = fromHex("7F4980");
const KeyType = { SYMMETRIC: 1, RSA: 2 } as const;
const NO_TRANSPORT_KEY = 0;
const RSA_PRIVATE_KEY_INTEGERS = 9;

function algorithmsOf(file: KeyFile): KeyAlgorithm[] {
  return usesOf(file).flatMap(({ mechanism }) => ALGORITHMS[mechanism & 0x0f] ?? []);
}

/** The rule is checked before the key is made, which is slow, and again as it is written. */
async function fill<Pair extends CardKey | null>(
  card: Gids,
  reference: number,
  access: number,
  make: (file: KeyFile) => Promise<Pair>,
): Promise<Pair> {
  const before = keyFileOf(card.state, reference);
  requireAccess(card, before, access);
  const pair = await make(before);
  await allocate(card.memory, (state) => {
    const file = keyFileOf(state, reference);
    requireAccess({ state, session: card.session }, file, access);
    if (file.templates !== before.templates) refuse(Status.NOT_NOW);
    file.pair = pair;
  });
  return pair;
}

export async function generateKeyPair(command: Command, card: Gids): Promise<Uint8Array> {
  requireP1P2(command, 0);
  const fields = fieldsOf(templateOf(command, 0xac));
  const algorithm = ALGORITHMS[numberField(fields, 0x80)] ?? refuse(Status.WRONG_DATA);
  const { key } = await fill(card, numberField(fields, 0x83), FileAccess.GENERATE, async (file) => {
    if (!algorithmsOf(file).includes(algorithm)) refuse(Status.WRONG_P1_P2);
    return { key: await card.keys.generate(algorithm), imported: false };
  });
  return publicKeyTemplate(key);
}

export function getPublicKey(template: Uint8Array, card: Gids): Uint8Array {
  const fields = fieldsOf(template);
  if (!equalBytes(field(fields, 0xa5), PUBLIC_PART)) refuse(Status.WRONG_DATA);
  const file = keyFileOf(card.state, numberField(fields, 0x84));
  requireAccess(card, file, FileAccess.GET);
  return publicKeyTemplate(file.pair?.key ?? refuse(Status.NO_SUCH_DATA));
}

/** OpenSC sends an admin key with neither a type nor a transport key, and always the same check value. */
function keyValueOf(fields: Fields, type: number): Uint8Array {
  if (fields.has(0x83) && numberField(fields, 0x83) !== type) refuse(Status.WRONG_DATA);
  if (fields.has(0x84) && numberField(fields, 0x84) !== NO_TRANSPORT_KEY) refuse(Status.NO_SUCH_DATA);
  return field(fields, 0x87);
}

async function putAdminKey(fields: Fields, { memory, session }: Gids): Promise<void> {
  const key = keyValueOf(fields, KeyType.SYMMETRIC);
  if (key.length !== ADMIN_KEY_BYTES) refuse(Status.WRONG_DATA);
  const admin = newAdminKey(key);
  const wasAdmin = await memory.update((state) => {
    const caller = { state, session };
    const proved = isAdmin(caller);
    requireAccess(caller, keyFileOf(state, ADMIN_KEY_REFERENCE), FileAccess.PUT);
    // The key is in use even while its file is not activated.
    if (state.lifeCycle === "operational" && !proved) refuse(Status.DENIED);
    state.admin = admin;
    return proved;
  });
  if (wasAdmin) session.adminKey = admin.key;
}

export async function putKey(template: Uint8Array, card: Gids): Promise<void> {
  const outer = fieldsOf(template);
  const reference = numberField(outer, 0x84);
  const fields = fieldsOf(field(outer, 0xa5));
  if (reference === ADMIN_KEY_REFERENCE) return putAdminKey(fields, card);
  await fill(card, reference, FileAccess.PUT, async (file) => {
    if (fields.size === 0) return null;
    const integers = parseTlvs(field(fieldsOf(keyValueOf(fields, KeyType.RSA)), 0x30));
    if (integers.length !== RSA_PRIVATE_KEY_INTEGERS || integers.some(({ tag }) => tag !== 0x02))
      refuse(Status.WRONG_DATA);
    const at = (index: number) => integerOf(integers[index]?.value ?? NO_BYTES);
    const [n, e, p, q] = [at(1), at(2), at(4), at(5)];
    const algorithm = algorithmsOf(file).find((listed) => 8 * KEY_BYTES[listed] === n.toString(2).length);
    if (!algorithm || n !== p * q) refuse(Status.WRONG_DATA);
    return { key: await card.keys.import(rsaPrivateKey(algorithm, p, q, e)), imported: true };
  });
}
