// A card's life as our own client leads it, on our own applets.
import "reflect-metadata";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readContents } from "../../electron/cards/client/certificates";
import { detectCard } from "../../electron/cards/client/detect";
import { GIDS } from "../../electron/cards/gids/applet";
import { SoftwareKeyStore } from "../../electron/cards/keys/software";
import { PIV } from "../../electron/cards/piv/applet";
import { makeSelfSigned } from "../../electron/rdp/self-signed";
import { fromHex } from "../../shared/bytes";
import { ADMIN_KEY, JsonMemory, newMemory, PIN, PUK } from "../electron/cards/edge-bench";
import { once } from "./samples";

const [pin, puk, adminKey] = [Buffer.from(PIN), Buffer.from(PUK), fromHex(ADMIN_KEY)];

export const identity = once(async () => {
  const { certificate, privateKey } = await makeSelfSigned();
  return { pem: certificate, certificate: new X509Certificate(certificate), privateKey: createPrivateKey(privateKey) };
});

/** Makes each kind of key once. */
class ThriftyKeyStore extends SoftwareKeyStore {
  readonly #made = new Map();

  generate(algorithm) {
    if (!this.#made.has(algorithm)) this.#made.set(algorithm, super.generate(algorithm));
    return this.#made.get(algorithm);
  }
}

const keys = new ThriftyKeyStore();

async function enrol(client) {
  const { certificate, privateKey } = await identity();
  const editor = await client.logOn({ pin, adminKey });
  const key = await editor.importKey(privateKey);
  await editor.storeCertificate(key, certificate.raw);
  return editor;
}

/** Each starts from an enrolled card. */
const ERRANDS = [
  (client) => readContents(client),
  async (client) => (await enrol(client)).storeTestCa((await identity()).certificate.raw),
  async (client) => {
    const editor = await client.logOn({ pin, adminKey });
    await editor.sign(await editor.generateKey(client.type === "piv" ? "p256" : "rsa1024"), pin);
  },
  async (client) => {
    const editor = await client.logOn({ pin, adminKey });
    const key = await editor.findKey((await identity()).certificate.publicKey);
    if (key) await editor.sign(key, pin);
  },
  async (client) => {
    await client.changePin(pin, puk);
    await client.unblockPin({ puk }, pin);
  },
];

/** For each applet, a function that gives a new copy of an enrolled card. */
export const cardMakers = once(() =>
  Promise.all(
    [GIDS, PIV].map(async (applet) => {
      const memory = newMemory(applet);
      const first = applet.open(memory, keys);
      await enrol(await detectCard(async (apdu) => first.process(apdu)));
      return () => applet.open(new JsonMemory(applet.stateSchema, memory.json), keys);
    }),
  ),
);

/** For each applet and errand, the commands and their responses. */
export const cardTalks = once(async () => {
  const talks = [];
  for (const newCard of await cardMakers()) {
    for (const errand of ERRANDS) {
      const [card, exchanges] = [newCard(), []];
      const transmit = async (apdu) => {
        exchanges.push({ command: Buffer.from(apdu), response: Buffer.from(await card.process(apdu)) });
        return Buffer.from(exchanges.at(-1).response);
      };
      await errand(await detectCard(transmit));
      talks.push({ newCard, errand, exchanges });
    }
  }
  return talks;
});
