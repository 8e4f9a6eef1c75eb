// The host's side of PIV (NIST SP 800-73-4), with Yubico's command to import a key.
import { createPublicKey, type KeyObject, randomBytes, verify } from "node:crypto";
import { PIV_SLOTS, type PivSlot } from "../../../shared/bridge/cards";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { requireTlv, tlv } from "../../../shared/iso7816/tlv";
import { Ins } from "../edge/instructions";
import { KEY_BYTES } from "../edge/key-formats";
import { padSignature } from "../edge/padding";
import { Status } from "../edge/status";
import { SHAPES } from "../keys/algorithms";
import { identityObjects } from "../piv/data-objects";
import type { CardClient, CardEditor, CardKey, Credentials, UnblockProof } from "./card-client";
import { type Channel, type Reply, refusal } from "./channel";
import { algorithmOfKey, digestInfo, publicKeyIn, requireAlgorithm, sha256 } from "./keys";
import { fieldIn, getObject, putObject, unpackCertificate } from "./piv-objects";
import { answerChallenge, checkNewPin, checkSecret, PIN_REFERENCE, RESET_AS_ADMIN, triesLeftIn } from "./secrets";

const ADMIN_KEY = 0x039b;
const IMPORT_KEY = 0xfe;
const FIELD_BYTES = 8;

/** SP 800-78-4, table 6-2 */
const MECHANISMS: Partial<Record<KeyAlgorithm, number>> = { rsa2048: 0x07, rsa3072: 0x05, p256: 0x11, p384: 0x14 };
const CERTIFICATES: Record<string, string> = { "9A": "5FC105", "9C": "5FC10A", "9D": "5FC10B", "9E": "5FC101" };
const CHUID = "5FC102";
/** Only the PIN opens it, and Yubico's tools and minidriver look for the admin key there. */
const PRINTED_INFORMATION = "5FC109";
/** Yubico's note of how the card is administered. */
const ADMIN_DATA = "5FFF00";
const ADMIN_KEY_IS_KEPT = 0x02;
/** In the range that Yubico leaves to applications. */
const TEST_CA = "5FFF0C";

const mechanismOf = (algorithm: KeyAlgorithm | undefined) => MECHANISMS[requireAlgorithm("piv", algorithm)] ?? 0;
const referenceOf = (slot: string) => Number.parseInt(slot, 16);

function padded(pin: Uint8Array, name = "PIN"): Uint8Array {
  if (pin.length < 6 || pin.length > FIELD_BYTES)
    throw new UserError(`The ${name} of a PIV card is 6 to 8 characters long, and this is not. No try was used.`);
  return concatBytes(pin, new Uint8Array(FIELD_BYTES - pin.length).fill(0xff));
}

async function verifyPin(channel: Channel, pin: Uint8Array): Promise<void> {
  checkSecret("PIN", await channel.send(Ins.VERIFY, PIN_REFERENCE, padded(pin)));
}

export class PivClient implements CardClient {
  readonly type = "piv";

  constructor(private readonly channel: Channel) {}

  async pinTriesLeft(): Promise<number | null> {
    return triesLeftIn((await this.channel.send(Ins.VERIFY, PIN_REFERENCE)).status);
  }

  async certificates(): Promise<{ key: string; der: Uint8Array | null }[]> {
    const found = [];
    for (const [key, tag] of Object.entries(CERTIFICATES)) {
      const object = await getObject(this.channel, tag);
      if (object && fieldIn(object, [0x70])?.length !== 0) found.push({ key, der: unpackCertificate(object) });
    }
    return found;
  }

  testCa(): Promise<Uint8Array | null> {
    return getObject(this.channel, TEST_CA);
  }

  async needsAdminKey(): Promise<boolean> {
    const note = await getObject(this.channel, ADMIN_DATA).catch(() => null);
    return !((fieldIn(note, [0x80, 0x81])?.[0] ?? 0) & ADMIN_KEY_IS_KEPT);
  }

  async changePin(pin: Uint8Array, next: Uint8Array): Promise<void> {
    const data = concatBytes(padded(pin), padded(next, "new PIN"));
    checkNewPin("PIN", await this.channel.send(Ins.CHANGE_REFERENCE_DATA, PIN_REFERENCE, data));
  }

  async unblockPin(proof: UnblockProof, next: Uint8Array): Promise<void> {
    const pin = padded(next, "new PIN");
    if ("puk" in proof) {
      const data = concatBytes(padded(proof.puk, "PUK"), pin);
      return checkNewPin("PUK", await this.channel.send(Ins.RESET_RETRY_COUNTER, PIN_REFERENCE, data));
    }
    await this.#proveAdmin(proof.adminKey);
    checkNewPin("admin key", await this.channel.send(Ins.RESET_RETRY_COUNTER, RESET_AS_ADMIN, pin));
  }

  async logOn({ pin, adminKey }: Credentials): Promise<CardEditor> {
    await verifyPin(this.channel, pin);
    const key = adminKey ?? fieldIn(await getObject(this.channel, PRINTED_INFORMATION), [0x88, 0x89]);
    if (key?.length !== 24)
      throw new UserError("This card does not keep its admin key, which PIV needs for this. Give it too.");
    const reply = await this.#presentAdminKey(key);
    // Yubico's tool sets a new key without updating the one that is kept.
    if (!adminKey && reply.status === Status.DENIED)
      throw new UserError("The admin key has been changed, and the card keeps the old one. Give the new one too.");
    checkSecret("admin key", reply);
    return new PivEditor(this.channel, pin);
  }

  /** Stores the admin key behind the PIN, so that the PIN alone then changes keys and certificates. */
  async keepAdminKey(adminKey: Uint8Array): Promise<void> {
    await this.#proveAdmin(adminKey);
    await putObject(this.channel, PRINTED_INFORMATION, tlv(0x88, tlv(0x89, adminKey)));
    await putObject(this.channel, ADMIN_DATA, tlv(0x80, tlv(0x81, Uint8Array.of(ADMIN_KEY_IS_KEPT))));
  }

  async #proveAdmin(adminKey: Uint8Array): Promise<void> {
    checkSecret("admin key", await this.#presentAdminKey(adminKey));
  }

  /** Part 2, appendix A.1 */
  async #presentAdminKey(adminKey: Uint8Array): Promise<Reply> {
    const request = tlv(0x7c, tlv(0x81));
    const answer = await this.channel.expect("begin the admin's logon", Ins.GENERAL_AUTHENTICATE, ADMIN_KEY, request);
    const proof = answerChallenge(adminKey, requireTlv(answer, [0x7c, 0x81], "the card's challenge"));
    return this.channel.send(Ins.GENERAL_AUTHENTICATE, ADMIN_KEY, tlv(0x7c, tlv(0x82, proof)));
  }
}

/** Yubico's tags 01 to 05 for RSA, and 06 for a curve. */
function importFields(privateKey: KeyObject, algorithm: KeyAlgorithm): Uint8Array {
  const jwk = privateKey.export({ format: "jwk" });
  const field = (tag: number, size: number, value = "") => {
    const number = Buffer.from(value, "base64url");
    return tlv(tag, new Uint8Array(Math.max(0, size - number.length)), number);
  };
  const size = KEY_BYTES[algorithm];
  if (jwk.kty === "EC") return field(0x06, size, jwk.d);
  if (jwk.e !== "AQAB") throw new UserError("A PIV card takes only RSA keys with the exponent 65537. Use a GIDS card.");
  return concatBytes(...[jwk.p, jwk.q, jwk.dp, jwk.dq, jwk.qi].map((value, at) => field(at + 1, size / 2, value)));
}

class PivEditor implements CardEditor {
  constructor(
    private readonly channel: Channel,
    private readonly pin: Uint8Array,
  ) {}

  async generateKey(algorithm: KeyAlgorithm, slot: PivSlot = "9A"): Promise<CardKey> {
    const request = tlv(0xac, tlv(0x80, Uint8Array.of(mechanismOf(algorithm))));
    const answer = await this.channel.expect("make the key", Ins.GENERATE_KEY_PAIR, referenceOf(slot), request);
    await this.#putCertificate(slot, NO_BYTES);
    const shape = SHAPES[algorithm];
    return { id: slot, publicKey: publicKeyIn(answer, shape.kind === "ec" ? shape.jwkCurve : undefined) };
  }

  async importKey(privateKey: KeyObject, slot: PivSlot = "9A"): Promise<CardKey> {
    const algorithm = requireAlgorithm("piv", algorithmOfKey(privateKey));
    const target = (mechanismOf(algorithm) << 8) | referenceOf(slot);
    await this.channel.expect("take the key", IMPORT_KEY, target, importFields(privateKey, algorithm));
    await this.#putCertificate(slot, NO_BYTES);
    return { id: slot, publicKey: createPublicKey(privateKey) };
  }

  /** PIV never tells a public key twice, so each slot is asked to sign. */
  async findKey(publicKey: KeyObject, slot?: PivSlot): Promise<CardKey | null> {
    const algorithm = algorithmOfKey(publicKey);
    if (!algorithm || !MECHANISMS[algorithm]) return null;
    const sample = randomBytes(32);
    for (const id of slot ? [slot] : PIV_SLOTS) {
      const { status, data } = await this.#askToSign({ id, publicKey }, sample);
      if (status === Status.EXECUTION_ERROR) throw refusal("sign", status);
      if (status === Status.OK && verify("sha256", sample, publicKey, data)) return { id, publicKey };
    }
    return null;
  }

  async sign(key: CardKey, data: Uint8Array): Promise<Uint8Array> {
    const reply = await this.#askToSign(key, data);
    if (reply.status !== Status.OK) throw refusal("sign", reply.status);
    return reply.data;
  }

  storeCertificate({ id }: CardKey, der: Uint8Array): Promise<void> {
    return this.#putCertificate(id, concatBytes(tlv(0x70, der), tlv(0x71, Uint8Array.of(0)), tlv(0xfe)));
  }

  storeTestCa(der: Uint8Array): Promise<void> {
    return putObject(this.channel, TEST_CA, der);
  }

  async #askToSign({ id, publicKey }: CardKey, data: Uint8Array): Promise<Reply> {
    const algorithm = requireAlgorithm("piv", algorithmOfKey(publicKey));
    const input =
      SHAPES[algorithm].kind === "rsa" ? padSignature(digestInfo(data), KEY_BYTES[algorithm]) : sha256(data);
    // The signature slot wants the PIN just before each use.
    if (id === "9C") await verifyPin(this.channel, this.pin);
    const target = (mechanismOf(algorithm) << 8) | referenceOf(id);
    const reply = await this.channel.send(Ins.GENERAL_AUTHENTICATE, target, tlv(0x7c, tlv(0x82), tlv(0x81, input)));
    if (reply.status !== Status.OK) return reply;
    return { ...reply, data: requireTlv(reply.data, [0x7c, 0x82], "the card's signature") };
  }

  /** Middleware caches certificates by the CHUID, so that is renewed too, unless an issuer has signed it. */
  async #putCertificate(slot: string, object: Uint8Array): Promise<void> {
    await putObject(this.channel, CERTIFICATES[slot] ?? "", object);
    if (fieldIn(await getObject(this.channel, CHUID), [0x3e])?.length) return;
    for (const [tag, value] of Object.entries(identityObjects()))
      await putObject(this.channel, tag, Buffer.from(value, "base64"));
  }
}
