import { generateKeyPairSync } from "node:crypto";
import { KeyStoreError } from "../../../electron/cards/keys/key-store";
import { keyTemplate, STORAGE_TEMPLATE, sized, u16, u32 } from "../../../electron/cards/tpm/structures";
import { bindToTpm, madeInTpm, TpmKeyStore } from "../../../electron/cards/tpm/tpm-key-store";
import { concatBytes } from "../../../shared/bytes";
import { identity } from "../card-script";
import type { Target } from "../case";
import { MemoryNetwork } from "../memory-network";

const OBJECT_MEMORY = 0x902;

const filled = (length: number) => new Uint8Array(length).fill(0x11);
const reply = (code: number, ...parts: Uint8Array[]) =>
  concatBytes(u16(0x8002), u32(10 + concatBytes(...parts).length), u32(code), ...parts);
/** The parameters of a command that was authorised. */
const counted = (...parts: Uint8Array[]) => concatBytes(u32(concatBytes(...parts).length), ...parts);

/** By command code, laid out from TPM 2.0 Library, part 3. FlushContext has no parameters. */
const answersFor = (publicArea: Uint8Array) => ({
  305: [u32(0x80000000), counted(sized(STORAGE_TEMPLATE))], // CreatePrimary
  328: [counted(sized(filled(140)), u16(0x14), u16(0xb), sized(filled(256)))], // Certify
  339: [counted(sized(filled(120)), sized(publicArea))], // Create
  340: [counted(sized(sized(filled(32)), sized(filled(32))))], // ECDH_ZGen
  342: [counted(sized(filled(120)))], // Import
  343: [u32(0x80000001), counted(sized(filled(34)))], // Load
  345: [counted(sized(filled(256)))], // RSA_Decrypt
  349: [counted(u16(0x18), u16(0xb), sized(filled(32)), sized(filled(32)))], // Sign
  378: [Uint8Array.of(0), u32(1), u32(2), u32(0x80000005), u32(0x80000006)], // GetCapability
});

export const TPM: Target[] = [
  {
    name: "tpm",
    expected: [KeyStoreError],
    batch: 30,
    async open() {
      const ec = generateKeyPairSync("ec", { namedCurve: "P-256" });
      const point = ec.publicKey.export({ type: "spki", format: "der" }).subarray(-65);
      const rsa = (await identity()).privateKey;
      const templates = { p256: keyTemplate("p256", ec.privateKey), rsa2048: keyTemplate("rsa2048", rsa) };

      async function useKeys(address: string, algorithm: string) {
        const store = new TpmKeyStore(address, await bindToTpm(address));
        const key = await store.generate(algorithm);
        madeInTpm(key);
        await (algorithm === "p256" ? store.ecdsa(key, filled(32)) : store.rsa(key, filled(256)));
        await (algorithm === "p256" ? store.ecdh(key, point) : store.import(rsa));
        await store.certify(key, key);
      }

      return (fuzz) => {
        const algorithm = fuzz.random.pick(Object.keys(templates));
        const answers = answersFor(templates[algorithm]);
        const network = new MemoryNetwork();
        let isFull = true;
        const port = network.serve((link) =>
          link.on("data", (command) => {
            const code = command.readUInt32BE(6);
            const valid = isFull ? reply(OBJECT_MEMORY) : reply(0, ...(answers[code] ?? []));
            isFull = false;
            link.write(answers[code] ? fuzz.bytes(valid) : valid);
          }),
        );
        return network.until(useKeys(`127.0.0.1:${port}`, algorithm));
      };
    },
  },
];
