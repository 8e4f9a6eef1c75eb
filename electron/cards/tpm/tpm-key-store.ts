import { type KeyObject, randomBytes } from "node:crypto";
import * as z from "zod";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { tlv } from "../../../shared/iso7816/tlv";
import { fileProblem } from "../../storage/file-problem";
import { algorithmOf, checkPoint, checkRsaBlock, curveOf, encodePublicKey, fitDigest } from "../keys/algorithms";
import { type KeyStore, KeyStoreError, type StoredKey } from "../keys/key-store";
import { Conversation, Rc, TpmError, type TpmObject } from "./conversation";
import {
  AIK_TEMPLATE,
  Alg,
  Attribute,
  attributesOf,
  digestOf,
  keyTemplate,
  padded,
  publicKeyIn,
  STORAGE_TEMPLATE,
  sensitiveOf,
  sized,
  TpmReader,
  u16,
  u32,
} from "./structures";

const OWNER = { handle: 0x40000001, password: NO_BYTES };
/** Where Windows and the TCG's provisioning guidance keep the storage root key. */
const PERSISTENT_ROOT = 0x81000001;
/** TPMT_TK_HASHCHECK for a digest that the TPM did not make. */
const NO_TICKET = concatBytes(u16(0x8024), u32(0x40000007), sized());
/** outsideInfo and creationPCR */
const NO_CREATION_DATA = concatBytes(sized(), u32(0));
const NO_SUCH_ALGORITHM: number[] = [Rc.VALUE, Rc.KEY_SIZE, Rc.CURVE];

/** What ties a card to its TPM. */
export const TpmBinding = z.object({
  /** Where the TPM was when the card was made. */
  address: z.string(),
  root: z.enum(["derived", "persistent"]),
  rootDigest: z.base64(),
  /** Of all the card's objects, so that their blobs are of no use without the vault. */
  password: z.base64(),
});
export type TpmBinding = z.infer<typeof TpmBinding>;

export interface Statement {
  /** TPMT_PUBLIC of the key. */
  publicArea: Uint8Array;
  /** TPMS_ATTEST */
  attest: Uint8Array;
  /** RSASSA-PKCS1-v1_5 with SHA-256, by the AIK. */
  signature: Uint8Array;
}

type Root = Required<TpmObject> & { digest: string };

async function openRoot(tpm: Conversation, kind: TpmBinding["root"]): Promise<Root> {
  const { handle, response } =
    kind === "derived"
      ? await tpm.load("CreatePrimary", OWNER, sized(sized(), sized()), sized(STORAGE_TEMPLATE), NO_CREATION_DATA)
      : { handle: PERSISTENT_ROOT, response: await tpm.run("ReadPublic", [{ handle: PERSISTENT_ROOT }]) };
  const publicArea = response.sized();
  if (!(attributesOf(publicArea) & Attribute.NO_DA)) throw new Error("using its storage key could lock it out");
  return { handle, password: NO_BYTES, digest: digestOf(publicArea).toString("base64") };
}

function unavailable(address: string, error: unknown): KeyStoreError {
  if (error instanceof KeyStoreError) return error;
  const cause = fileProblem(error).replace(/^connect ECONNREFUSED.*/, "nothing listens there");
  return new KeyStoreError(
    "unavailable",
    `The TPM at ${address} cannot be used: ${cause}. Start it, or name a device, tbs or a swtpm socket with --tpm.`,
  );
}

/** Finds the storage key that a new card's keys will lie under. */
export async function bindToTpm(address: string): Promise<TpmBinding> {
  const password = randomBytes(32).toString("base64");
  const bind = (root: TpmBinding["root"]) =>
    Conversation.hold(address, async (tpm) => {
      return { address, root, rootDigest: (await openRoot(tpm, root)).digest, password };
    });
  return bind("derived")
    .catch((error) => {
      // The owner has set a password, or the system blocks the command.
      if (error instanceof TpmError) return bind("persistent").catch(() => Promise.reject(error));
      throw error;
    })
    .catch((error) => Promise.reject(unavailable(address, error)));
}

function stored(algorithm: KeyAlgorithm, publicArea: Uint8Array, wrapped: Uint8Array, key: KeyObject): StoredKey {
  const blob = Buffer.from(concatBytes(sized(wrapped), sized(publicArea))).toString("base64");
  return { algorithm, publicKey: encodePublicKey(key), blob };
}

function publicAreaOf({ blob }: StoredKey): Uint8Array {
  const reader = new TpmReader(Buffer.from(blob, "base64"));
  reader.sized();
  return reader.sized();
}

export const madeInTpm = (key: StoredKey) => (attributesOf(publicAreaOf(key)) & Attribute.FIXED_TPM) !== 0;

function derInteger(number: Uint8Array): Uint8Array {
  const digits = number.subarray(number.findIndex((byte) => byte !== 0));
  return tlv(0x02, (digits[0] ?? 0) & 0x80 ? concatBytes(Uint8Array.of(0), digits) : digits);
}

/** A blob is TPM2B_PRIVATE and TPM2B_PUBLIC, which only the TPM that wrapped it can load. */
export class TpmKeyStore implements KeyStore {
  readonly kind = "tpm";
  readonly #password: Uint8Array;

  /** `report` hears after each operation why the TPM is of no use, or null. */
  constructor(
    private readonly address: string,
    private readonly binding: TpmBinding,
    private readonly report: (problem: string | null) => void = () => {},
  ) {
    this.#password = Buffer.from(binding.password, "base64");
  }

  /** Rejects unless the TPM is there, and is the card's own. */
  check(): Promise<void> {
    return this.#underRoot(async () => {});
  }

  generate(algorithm: KeyAlgorithm): Promise<StoredKey> {
    return this.#create(algorithm, keyTemplate(algorithm));
  }

  makeAik(): Promise<StoredKey> {
    return this.#create("rsa2048", AIK_TEMPLATE);
  }

  async import(privateKey: KeyObject): Promise<StoredKey> {
    const algorithm = algorithmOf(privateKey);
    const publicArea = keyTemplate(algorithm, privateKey);
    const duplicate = sized(sensitiveOf(privateKey, this.#password));
    return this.#underRoot(async (tpm, root) => {
      const response = await tpm
        .run("Import", [root], sized(), sized(publicArea), duplicate, sized(), u16(Alg.NULL))
        .catch((error) => this.#refused(algorithm, error));
      return stored(algorithm, publicArea, response.sized(), privateKey);
    }).finally(() => duplicate.fill(0));
  }

  async rsa(key: StoredKey, block: Uint8Array): Promise<Uint8Array> {
    checkRsaBlock(key, block);
    return this.#withKey(key, async (tpm, object) => {
      const response = await tpm.run("RSA_Decrypt", [object], sized(block), u16(Alg.NULL), sized());
      return padded(response.sized(), block.length);
    });
  }

  async ecdsa(key: StoredKey, digest: Uint8Array): Promise<Uint8Array> {
    const fitted = fitDigest(key, digest);
    // The TPM wants a hash of the digest's length named, and uses it for nothing else.
    const scheme = concatBytes(u16(Alg.ECDSA), u16(key.algorithm === "p256" ? Alg.SHA256 : Alg.SHA384));
    return this.#withKey(key, async (tpm, object) => {
      const response = (await tpm.run("Sign", [object], sized(fitted), scheme, NO_TICKET)).skip(4);
      return tlv(0x30, concatBytes(derInteger(response.sized()), derInteger(response.sized())));
    });
  }

  async ecdh(key: StoredKey, point: Uint8Array): Promise<Uint8Array> {
    checkPoint(key, point);
    const { bytes } = curveOf(key);
    const inPoint = sized(sized(point.subarray(1, 1 + bytes)), sized(point.subarray(1 + bytes)));
    return this.#withKey(key, async (tpm, object) => {
      return padded((await tpm.run("ECDH_ZGen", [object], inPoint)).skip(2).sized(), bytes);
    });
  }

  certify(key: StoredKey, aik: StoredKey): Promise<Statement> {
    return this.#underRoot(async (tpm, root) => {
      const objects = [await this.#load(tpm, root, key), await this.#load(tpm, root, aik)];
      const response = await tpm.run("Certify", objects, sized(), u16(Alg.NULL));
      return { publicArea: publicAreaOf(key), attest: response.sized(), signature: response.skip(4).sized() };
    });
  }

  #create(algorithm: KeyAlgorithm, template: Uint8Array): Promise<StoredKey> {
    return this.#underRoot(async (tpm, root) => {
      const response = await tpm
        .run("Create", [root], sized(sized(this.#password), sized()), sized(template), NO_CREATION_DATA)
        .catch((error) => this.#refused(algorithm, error));
      const [wrapped, publicArea] = [response.sized(), response.sized()];
      return stored(algorithm, publicArea, wrapped, publicKeyIn(publicArea));
    });
  }

  #refused(algorithm: KeyAlgorithm, error: unknown): never {
    if (!(error instanceof TpmError) || error.rc >= Rc.INITIALIZE) throw error;
    if (!NO_SUCH_ALGORITHM.includes(error.rc)) throw new KeyStoreError("bad-input", `${error.message}.`);
    throw new KeyStoreError("unsupported", `The TPM at ${this.address} has no ${algorithm} keys. Choose another kind.`);
  }

  async #load(tpm: Conversation, root: Root, key: StoredKey): Promise<TpmObject> {
    const { handle } = await tpm.load("Load", root, Buffer.from(key.blob, "base64"));
    return { handle, password: this.#password };
  }

  #withKey<T>(key: StoredKey, work: (tpm: Conversation, object: TpmObject) => Promise<T>): Promise<T> {
    return this.#underRoot(async (tpm, root) => work(tpm, await this.#load(tpm, root, key)));
  }

  async #underRoot<T>(work: (tpm: Conversation, root: Root) => Promise<T>): Promise<T> {
    const { address, binding } = this;
    try {
      const result = await Conversation.hold(address, async (tpm) => {
        const root = await openRoot(tpm, binding.root);
        if (root.digest === binding.rootDigest) return work(tpm, root);
        throw new KeyStoreError(
          "unavailable",
          `The card's keys were made in another TPM than the one at ${address}, or that one has been cleared. Name the card's own with --tpm, or destroy the card.`,
        );
      });
      this.report(null);
      return result;
    } catch (error) {
      const failure = unavailable(address, error);
      this.report(failure.kind === "unavailable" ? failure.message : null);
      throw failure;
    }
  }
}
