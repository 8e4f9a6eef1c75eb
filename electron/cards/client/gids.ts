// The host's side of GIDS 2.0.
import { createPublicKey, type KeyObject, randomBytes } from "node:crypto";
import { concatBytes, fromHex } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { findTlv, requireTlv, tlv } from "../../../shared/iso7816/tlv";
import { Ins } from "../edge/instructions";
import { KEY_BYTES } from "../edge/key-formats";
import { Status } from "../edge/status";
import type { CardClient, CardEditor, CardKey, Credentials, UnblockProof } from "./card-client";
import type { Channel } from "./channel";
import { freeContainer, KEY_FILES, listContainers, preferCertified, registerContainer } from "./gids-containers";
import { GidsFiles, getObject, packCertificate, unpackCertificate } from "./gids-files";
import { algorithmOfKey, digestInfo, publicKeyIn, requireAlgorithm } from "./keys";
import { answerChallenge, checkNewPin, checkSecret, PIN_REFERENCE, RESET_AS_ADMIN } from "./secrets";

const APPLICATION = 0x3fff;
const PIN_STATUS = { file: APPLICATION, tag: 0x7f71 };
const ADMIN_KEY_REFERENCE = 0x80;
const PUK_REFERENCE = 0x81;
const TEST_CA = "/testca";
const MAX_COMMAND_BYTES = 255;

/** 8.2: the low half of a mechanism's number is the key's size, and the high half the scheme. */
const MECHANISMS: Partial<Record<KeyAlgorithm, number>> = { rsa1024: 6, rsa2048: 7, rsa3072: 8, rsa4096: 9 };
const Template = { AUTHENTICATION: 0xa4, SIGNATURE: 0xb6, CONFIDENTIALITY: 0xb8 } as const;
const PKCS1_SIGNATURE = 0x50;
const SCHEMES = [
  [Template.CONFIDENTIALITY, [0x00, 0x80, 0x40]],
  [Template.SIGNATURE, [0x10, PKCS1_SIGNATURE]],
] as const;
/** 2.5: the PIN makes, uses and replaces the key, and anyone reads its public half. */
const KEY_RULES = fromHex("8F 10 10 10 00");

const byte = (tag: number, value: number) => tlv(tag, Uint8Array.of(value));
const mechanismOf = (algorithm: KeyAlgorithm | undefined) => MECHANISMS[requireAlgorithm("gids", algorithm)] ?? 0;
const fileIdOf = (reference: number) => Uint8Array.of(KEY_FILES >> 8, reference);

function keyFileControl(reference: number, mechanism: number): Uint8Array {
  const uses = SCHEMES.flatMap(([template, schemes]) =>
    schemes.map((scheme) => tlv(template, byte(0x80, scheme | mechanism), byte(0x83, reference), byte(0x95, 0x40))),
  );
  return tlv(0x62, byte(0x82, 0x18), tlv(0x83, fileIdOf(reference)), tlv(0x8c, KEY_RULES), tlv(0xa5, ...uses));
}

/** These commands cannot be chained. */
function joined(secret: Uint8Array, next: Uint8Array): Uint8Array {
  if (secret.length + next.length > MAX_COMMAND_BYTES) throw new UserError("That is too long for a PIN. Check it.");
  return concatBytes(secret, next);
}

export class GidsClient implements CardClient {
  readonly type = "gids";

  constructor(private readonly channel: Channel) {}

  async pinTriesLeft(): Promise<number | null> {
    const status = await getObject(this.channel, PIN_STATUS);
    // GIDS 1 has the second tag.
    return (status && (findTlv(status, [0x97]) ?? findTlv(status, [0x9f17]))?.[0]) ?? null;
  }

  async certificates(): Promise<{ key: string; der: Uint8Array | null }[]> {
    const files = await GidsFiles.open(this.channel);
    if (!files) return [];
    const found = [];
    for (const { id, certificatePath } of await listContainers(files)) {
      const stored = await files.read(certificatePath);
      if (stored?.length) found.push({ key: id, der: unpackCertificate(stored) });
    }
    return found;
  }

  async testCa(): Promise<Uint8Array | null> {
    return (await GidsFiles.open(this.channel))?.read(TEST_CA) ?? null;
  }

  async needsAdminKey(): Promise<boolean> {
    return false;
  }

  async changePin(pin: Uint8Array, next: Uint8Array): Promise<void> {
    // The card sees no boundary between the two, so it could take a wrong PIN that begins with the right one.
    await this.#verify(pin);
    checkNewPin("PIN", await this.channel.send(Ins.CHANGE_REFERENCE_DATA, PIN_REFERENCE, joined(pin, next)));
    await this.#announcePin(next);
  }

  async unblockPin(proof: UnblockProof, next: Uint8Array): Promise<void> {
    if ("puk" in proof) {
      const data = joined(proof.puk, next);
      // As above: the end of a PUK that is too long would become the start of the PIN.
      checkSecret("PUK", await this.channel.send(Ins.VERIFY, PUK_REFERENCE, proof.puk));
      checkNewPin("PUK", await this.channel.send(Ins.RESET_RETRY_COUNTER, PIN_REFERENCE, data));
    } else {
      await this.#requireFiles();
      await this.#proveAdmin(proof.adminKey);
      checkNewPin("admin key", await this.channel.send(Ins.RESET_RETRY_COUNTER, RESET_AS_ADMIN, next));
    }
    await this.#announcePin(next);
  }

  async logOn({ pin }: Credentials): Promise<CardEditor> {
    const files = await this.#requireFiles();
    await this.#verify(pin);
    return new GidsEditor(this.channel, files);
  }

  async #requireFiles(): Promise<GidsFiles> {
    const files = await GidsFiles.open(this.channel);
    if (files) return files;
    throw new UserError(
      "The card has no file system yet. Give it one with `gids-tool --initialize`, or create a card with `--generate`.",
    );
  }

  async #verify(pin: Uint8Array): Promise<void> {
    // An empty VERIFY only asks whether the PIN is verified.
    if (pin.length === 0) throw new UserError("The PIN is empty. Type it.");
    checkSecret("PIN", await this.channel.send(Ins.VERIFY, PIN_REFERENCE, pin));
  }

  /** Windows would go on presenting the PIN that it has cached, and use up the tries. */
  async #announcePin(pin: Uint8Array): Promise<void> {
    const files = await GidsFiles.open(this.channel);
    if (!files) return;
    await this.#verify(pin);
    await files.touch("pins");
  }

  /** 13.1.1. Unlike external authentication, GIDS 1 has it too. */
  async #proveAdmin(adminKey: Uint8Array): Promise<void> {
    const { channel } = this;
    const purpose = "begin the admin's logon";
    const key = byte(0x83, ADMIN_KEY_REFERENCE);
    await channel.expect(purpose, Ins.MANAGE_SECURITY_ENVIRONMENT, 0xc100 | Template.AUTHENTICATION, key);
    const ours = randomBytes(16);
    const answer = await channel.expect(purpose, Ins.GENERAL_AUTHENTICATE, 0, tlv(0x7c, tlv(0x81, ours)));
    const theirs = requireTlv(answer, [0x7c, 0x81], "the card's challenge");
    const proof = answerChallenge(adminKey, concatBytes(theirs, ours, randomBytes(7), Uint8Array.of(0x80)));
    checkSecret("admin key", await channel.send(Ins.GENERAL_AUTHENTICATE, 0, tlv(0x7c, tlv(0x82, proof))));
  }
}

class GidsEditor implements CardEditor {
  constructor(
    private readonly channel: Channel,
    private readonly files: GidsFiles,
  ) {}

  generateKey(algorithm: KeyAlgorithm): Promise<CardKey> {
    return this.#addKey(algorithm, async (reference) => {
      const request = tlv(0xac, byte(0x80, mechanismOf(algorithm)), byte(0x83, reference));
      return publicKeyIn(await this.channel.expect("make the key", Ins.GENERATE_KEY_PAIR, 0, request));
    });
  }

  importKey(privateKey: KeyObject): Promise<CardKey> {
    return this.#addKey(requireAlgorithm("gids", algorithmOfKey(privateKey)), async (reference) => {
      const value = tlv(0x87, privateKey.export({ type: "pkcs1", format: "der" }));
      // 12.13: an RSA key, under no transport key.
      const template = tlv(0x70, byte(0x84, reference), tlv(0xa5, byte(0x83, 2), byte(0x84, 0), value));
      await this.channel.expect("take the key", Ins.PUT_DATA, APPLICATION, template);
      return createPublicKey(privateKey);
    });
  }

  async findKey(publicKey: KeyObject): Promise<CardKey | null> {
    if (publicKey.asymmetricKeyType !== "rsa") return null;
    for (const { id, reference } of await listContainers(this.files)) {
      const request = tlv(0x70, byte(0x84, reference), tlv(0xa5, fromHex("7F 49 80")));
      const { status, data } = await this.channel.send(Ins.GET_DATA, APPLICATION, request);
      const isRsa = status === Status.OK && findTlv(data, [0x7f49, 0x81]);
      if (isRsa && publicKeyIn(data).equals(publicKey)) return { id, publicKey };
    }
    return null;
  }

  async sign({ id, publicKey }: CardKey, data: Uint8Array): Promise<Uint8Array> {
    const mechanism = PKCS1_SIGNATURE | mechanismOf(algorithmOfKey(publicKey));
    const choice = concatBytes(byte(0x80, mechanism), tlv(0x84, fromHex(id)));
    await this.channel.expect("select the key", Ins.MANAGE_SECURITY_ENVIRONMENT, 0x4100 | Template.SIGNATURE, choice);
    return this.channel.expect("sign", Ins.PERFORM_SECURITY_OPERATION, 0x9e9a, digestInfo(data));
  }

  async storeCertificate({ id }: CardKey, der: Uint8Array): Promise<void> {
    const container = (await listContainers(this.files)).find((each) => each.id === id);
    if (!container) throw new UserError(`The card has no key ${id}. Make one first.`);
    await this.files.write(container.certificatePath, packCertificate(der));
    await preferCertified(this.files, container);
  }

  storeTestCa(der: Uint8Array): Promise<void> {
    return this.files.write(TEST_CA, der);
  }

  /** The maps are written last, so that work that is cut short leaves only a file, which the next key replaces. */
  async #addKey(algorithm: KeyAlgorithm, fill: (reference: number) => Promise<KeyObject>): Promise<CardKey> {
    const { channel, files } = this;
    const mechanism = mechanismOf(algorithm);
    const container = await freeContainer(files);
    const { id, reference, certificatePath } = container;
    if ((await channel.send(Ins.SELECT, 0x0000, fileIdOf(reference))).status === Status.OK)
      await channel.expect("delete an unused key file", Ins.DELETE_FILE, 0);
    await channel.expect("make a key file", Ins.CREATE_FILE, 0, keyFileControl(reference, mechanism));
    await channel.expect("activate the key file", Ins.ACTIVATE_FILE, 0);
    const publicKey = await fill(reference);
    // OpenSC deletes a key and leaves its certificate.
    if ((await files.read(certificatePath))?.length) await files.write(certificatePath, new Uint8Array(0));
    await registerContainer(channel, files, container, { mechanism, bits: 8 * KEY_BYTES[algorithm] });
    return { id, publicKey };
  }
}
