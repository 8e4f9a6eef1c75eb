import {
  constants,
  createECDH,
  createPrivateKey,
  generateKeyPair,
  type KeyObject,
  privateDecrypt,
  randomBytes,
} from "node:crypto";
import { promisify } from "node:util";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import {
  algorithmOf,
  checkPoint,
  checkRsaBlock,
  curveOf,
  encodePublicKey,
  fitDigest,
  numberOf,
  SHAPES,
} from "./algorithms";
import type { KeyStore, StoredKey } from "./key-store";

const generate = promisify(generateKeyPair);

const privateKeyOf = ({ blob }: StoredKey) =>
  createPrivateKey({ key: Buffer.from(blob, "base64"), type: "pkcs8", format: "der" });

/** Keys that only the vault guards: a blob is PKCS#8. */
export class SoftwareKeyStore implements KeyStore {
  readonly kind = "software";

  async generate(algorithm: KeyAlgorithm): Promise<StoredKey> {
    const shape = SHAPES[algorithm];
    const { privateKey } = await (shape.kind === "rsa"
      ? generate("rsa", { modulusLength: shape.bits })
      : generate("ec", { namedCurve: shape.curve }));
    return this.import(privateKey);
  }

  async import(privateKey: KeyObject): Promise<StoredKey> {
    return {
      algorithm: algorithmOf(privateKey),
      publicKey: encodePublicKey(privateKey),
      blob: privateKey.export({ type: "pkcs8", format: "der" }).toString("base64"),
    };
  }

  async rsa(key: StoredKey, block: Uint8Array): Promise<Uint8Array> {
    checkRsaBlock(key, block);
    return new Uint8Array(privateDecrypt({ key: privateKeyOf(key), padding: constants.RSA_NO_PADDING }, block));
  }

  async ecdsa(key: StoredKey, digest: Uint8Array): Promise<Uint8Array> {
    const fitted = fitDigest(key, digest);
    // Node cannot sign a digest that it did not make. Loading the curves takes time, so it waits for their first use.
    const { p256, p384 } = await import("@noble/curves/nist.js");
    return (key.algorithm === "p256" ? p256 : p384).sign(fitted, numberOf(privateKeyOf(key), "d"), {
      prehash: false,
      format: "der",
      extraEntropy: randomBytes(32),
    });
  }

  async ecdh(key: StoredKey, point: Uint8Array): Promise<Uint8Array> {
    checkPoint(key, point);
    const agreement = createECDH(curveOf(key).curve);
    agreement.setPrivateKey(numberOf(privateKeyOf(key), "d"));
    return new Uint8Array(agreement.computeSecret(point));
  }
}
