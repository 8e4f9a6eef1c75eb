import { createHash, randomBytes } from "node:crypto";
import { concatBytes, equalBytes, NO_BYTES } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { encodeTerminated, type WireReader, WireWriter } from "../../../shared/wire";
import { Rc4 } from "../../auth/ntlm/rc4";
import { BLOB, encodeLicensing, LICENSE, readBlob, TRANSITION, writeBlob } from "../protocol/licensing";
import { encryptPremaster, licenceKeys, licenceMac } from "./licence-keys";

const KEY_EXCHANGE_RSA = 1;
/** Later than Windows Server 2003, and Microsoft's: licence servers know no other vendor. */
const PLATFORM_ID = 0x04010000;
const RESPONSE_HEADER = { version: 0x0100, otherPlatform: 0xff00, fullDetail: 3 };

/**
 * The client of [MS-RDPELE] 3.3. It stores no licence. Its hardware id follows from the computer's name, so a licence
 * server sees the same device each time.
 */
export class LicenceClient {
  done = false;
  #keys: ReturnType<typeof licenceKeys> | null = null;

  constructor(
    private readonly userName: string,
    private readonly machineName: string,
    private readonly random: (size: number) => Uint8Array = randomBytes,
  ) {}

  /** Takes a message after its preamble, and gives the reply, if there is one. */
  receive(type: number, wire: WireReader): Uint8Array | null {
    if (type === LICENSE.REQUEST) return this.#request(wire);
    if (type === LICENSE.CHALLENGE) return this.#respond(wire);
    if (type === LICENSE.ALERT) {
      const code = wire.u32();
      if (wire.u32() !== TRANSITION.NONE) {
        throw new UserError(
          `The host would not license this client (licensing error ${code}). Ask its administrator to check the Remote Desktop licence server.`,
        );
      }
    } else if (type !== LICENSE.NEW && type !== LICENSE.UPGRADE) throw wire.error(`is of the unknown type ${type}`);
    this.done = true;
    return null;
  }

  #request(wire: WireReader): Uint8Array {
    const serverRandom = wire.bytes(32);
    // The product's version, company and id, then the key exchange algorithms.
    wire.skip(4).skip(wire.u32()).skip(wire.u32());
    readBlob(wire);
    const certificate = readBlob(wire);
    const [clientRandom, premaster] = [this.random(32), this.random(48)];
    this.#keys = licenceKeys(premaster, clientRandom, serverRandom);

    const request = new WireWriter().u32(KEY_EXCHANGE_RSA).u32(PLATFORM_ID).bytes(clientRandom);
    // A host that sends no certificate over TLS has no key to read the secret with, and goes on without.
    writeBlob(request, BLOB.RANDOM, certificate.length > 0 ? encryptPremaster(premaster, certificate) : NO_BYTES);
    writeBlob(request, BLOB.USER_NAME, encodeTerminated(this.userName, 1));
    writeBlob(request, BLOB.MACHINE_NAME, encodeTerminated(this.machineName, 1));
    return encodeLicensing(LICENSE.NEW_REQUEST, request);
  }

  #respond(wire: WireReader): Uint8Array {
    if (!this.#keys) throw wire.error("is a challenge that no request came before");
    const { key, macSalt } = this.#keys;
    const crypt = (data: Uint8Array) => new Rc4(key).apply(data);
    const challenge = crypt(readBlob(wire.skip(4)));
    if (!equalBytes(wire.bytes(16), licenceMac(macSalt, challenge))) throw wire.error("has a wrong MAC");

    const { version, otherPlatform, fullDetail } = RESPONSE_HEADER;
    const answer = new WireWriter()
      .u16(version)
      .u16(otherPlatform)
      .u16(fullDetail)
      .u16(challenge.length)
      .bytes(challenge)
      .finish();
    const hardwareId = new WireWriter()
      .u32(PLATFORM_ID)
      .bytes(createHash("md5").update(this.machineName).digest())
      .finish();
    const response = new WireWriter();
    for (const part of [answer, hardwareId]) writeBlob(response, BLOB.ENCRYPTED_DATA, crypt(part));
    return encodeLicensing(
      LICENSE.CHALLENGE_RESPONSE,
      response.bytes(licenceMac(macSalt, concatBytes(answer, hardwareId))),
    );
  }
}
