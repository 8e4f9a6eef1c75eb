// MANAGE SECURITY ENVIRONMENT, PERFORM SECURITY OPERATION and GENERAL AUTHENTICATE: GIDS 12.10, 12.11, 12.6 and 13.1.
import { randomBytes } from "node:crypto";
import { concatBytes } from "../../../shared/bytes";
import type { Command } from "../../../shared/iso7816/apdu";
import { tlv } from "../../../shared/iso7816/tlv";
import { BLOCK_BYTES, decrypt, encrypt, openChallenge, proveAdmin } from "../edge/admin-key";
import { field, fieldsOf, numberField, p1p2Of, requireData, requireP1P2, templateOf } from "../edge/fields";
import { KEY_BYTES } from "../edge/key-formats";
import { padSignature, unpadOaep, unpadPkcs1 } from "../edge/padding";
import { refuse, Status } from "../edge/status";
import { FileAccess, requireAccess } from "./access";
import { ALGORITHMS, Scheme, TRIPLE_DES, usesOf } from "./file-control";
import { ADMIN_KEY_REFERENCE, findKeyFile, type Gids, keyFileOf, Template } from "./state";

const SET_FOR = { private: 0x41, public: 0x81, both: 0xc1 };
const PRIVATE_USAGE = 0x40;
const OPERATIONS = new Map<number, number>([
  [0x9e9a, Template.SIGNATURE],
  [0x8086, Template.CONFIDENTIALITY],
]);
const ENCIPHER = 0x8680;

const AUTHENTICATION_DATA = 0x7c;
const [CHALLENGE, RESPONSE] = [0x81, 0x82];
const MUTUAL_RANDOM_BYTES = 16;
/** Each side's half of the pre-master secret, which with its padding fills a block. */
const SECRET_HALF_BYTES = 7;

function usableKey(card: Gids, template: number, { reference, mechanism }: { reference: number; mechanism: number }) {
  const file = keyFileOf(card.state, reference);
  requireAccess(card, file, FileAccess.USE);
  const { key } = file.pair ?? refuse(Status.NO_SUCH_DATA);
  const use = usesOf(file).find(
    (use) => use.template === template && use.mechanism === mechanism && use.usage & PRIVATE_USAGE,
  );
  if (!use || ALGORITHMS[mechanism & 0x0f] !== key.algorithm) refuse(Status.WRONG_DATA);
  return { key, limit: use.limit };
}

/** A card that was set up without a file for its admin key has the one that it was created with. */
function requireAdminKeyUsable(card: Gids): void {
  if (card.state.lifeCycle !== "operational") refuse(Status.NOT_NOW);
  const file = findKeyFile(card.state, ADMIN_KEY_REFERENCE);
  if (file?.activated) requireAccess(card, file, FileAccess.USE);
}

export function manageEnvironment(command: Command, card: Gids): undefined {
  const { p1, p2: template } = command;
  const known = Object.values(SET_FOR).includes(p1) && Object.values<number>(Template).includes(template);
  if (!known) refuse(Status.WRONG_P1_P2);
  card.session.environment.delete(template);
  const fields = fieldsOf(requireData(command));
  const reference = numberField(fields, fields.has(0x84) ? 0x84 : 0x83);
  const forAdmin = template === Template.AUTHENTICATION;
  const mechanism = forAdmin && !fields.has(0x80) ? TRIPLE_DES : numberField(fields, 0x80);
  if (forAdmin) {
    if (reference !== ADMIN_KEY_REFERENCE) refuse(Status.NO_SUCH_DATA);
    if (mechanism !== TRIPLE_DES) refuse(Status.WRONG_DATA);
    requireAdminKeyUsable(card);
  } else {
    if (p1 === SET_FOR.public) refuse(Status.UNSUPPORTED);
    usableKey(card, template, { reference, mechanism });
  }
  card.session.environment.set(template, { reference, mechanism });
}

function inputBlock(data: Uint8Array, scheme: number, size: number): Uint8Array {
  if (scheme === Scheme.PKCS1_SIGNATURE) return padSignature(data, size) ?? refuse(Status.WRONG_LENGTH);
  // GIDS puts a padding indicator before a cryptogram, and middleware leaves it out.
  const indicated = scheme !== Scheme.RAW_SIGNATURE && data.length === size + 1 && data[0] === 0;
  return indicated ? data.subarray(1) : data.length === size ? data : refuse(Status.WRONG_LENGTH);
}

export async function performOperation(command: Command, card: Gids): Promise<Uint8Array> {
  if (p1p2Of(command) === ENCIPHER) refuse(Status.UNSUPPORTED);
  const template = OPERATIONS.get(p1p2Of(command)) ?? refuse(Status.WRONG_P1_P2);
  const { environment, keyUses } = card.session;
  const chosen = environment.get(template) ?? refuse(Status.NOT_NOW);
  const { key, limit } = usableKey(card, template, chosen);
  const scheme = chosen.mechanism & 0xf0;
  const block = inputBlock(requireData(command), scheme, KEY_BYTES[key.algorithm]);
  const uses = keyUses.get(chosen.reference) ?? 0;
  if (limit > 0 && uses >= limit) refuse(Status.DENIED);
  keyUses.set(chosen.reference, uses + 1);

  const result = await card.keys.rsa(key, block);
  if (scheme === Scheme.PKCS1) return unpadPkcs1(result) ?? refuse(Status.WRONG_DATA);
  if (scheme === Scheme.OAEP) return unpadOaep(result) ?? refuse(Status.WRONG_DATA);
  return result;
}

function challenge(theirs: Uint8Array, { session, step }: Gids): Uint8Array {
  if (theirs.length !== 0 && theirs.length !== MUTUAL_RANDOM_BYTES) refuse(Status.WRONG_DATA);
  const ours = randomBytes(theirs.length || BLOCK_BYTES);
  session.challenge = { kind: theirs.length ? "mutual" : "external", expected: concatBytes(ours, theirs), step };
  return tlv(AUTHENTICATION_DATA, tlv(CHALLENGE, ours));
}

async function checkResponse(cryptogram: Uint8Array, card: Gids): Promise<Uint8Array | undefined> {
  const { kind, expected } = openChallenge(card);
  if (cryptogram.length !== expected.length + (kind === "mutual" ? BLOCK_BYTES : 0)) refuse(Status.WRONG_DATA);
  const key = await proveAdmin(card, expected, (admin) => decrypt(admin, cryptogram).subarray(0, expected.length));
  if (kind === "external") return undefined;
  const [ours, theirs] = [expected.subarray(0, MUTUAL_RANDOM_BYTES), expected.subarray(MUTUAL_RANDOM_BYTES)];
  const proof = concatBytes(theirs, ours, randomBytes(SECRET_HALF_BYTES), Uint8Array.of(0x80));
  return tlv(AUTHENTICATION_DATA, tlv(RESPONSE, encrypt(key, proof)));
}

export async function authenticate(command: Command, card: Gids): Promise<Uint8Array | undefined> {
  requireP1P2(command, 0);
  const fields = fieldsOf(templateOf(command, AUTHENTICATION_DATA));
  if (fields.size !== 1) refuse(Status.WRONG_DATA);
  if (!card.session.environment.has(Template.AUTHENTICATION)) refuse(Status.NOT_NOW);
  requireAdminKeyUsable(card);
  const theirs = fields.get(CHALLENGE);
  return theirs ? challenge(theirs, card) : checkResponse(field(fields, RESPONSE), card);
}
