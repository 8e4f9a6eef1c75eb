// Another process on a vault. Tests bundle it, and give it one job as arguments.
import { writeSync } from "node:fs";
import { CardManager } from "../../../electron/cards/manager/card-manager";
import { CardRecords } from "../../../electron/cards/manager/records";
import { Vault } from "../../../electron/cards/vault/vault";
import { ADMIN_KEY, bytes, PIN, text } from "./edge-bench";

const [job, folder, secret] = process.argv.slice(2);
/** With no secret, the system's own. */
const keychain = secret ? { likely: true, get: async () => secret, set: async () => {} } : undefined;
const say = (value) => writeSync(1, `${JSON.stringify(value)}\n`);
const create = (cards, name) =>
  cards.create({ name, adminKey: bytes(ADMIN_KEY), pin: Buffer.from(PIN), generate: true });

async function openManager() {
  const cards = new CardManager({ folder, keychain });
  await cards.start();
  return cards;
}

const JOBS = {
  /** Adds one to a number in card 0, again and again. */
  async count() {
    const vault = new Vault(`${folder}/cards`, null, keychain);
    await vault.refresh();
    const records = new CardRecords(vault);
    for (let i = 0; i < 50; i++) say(await records.update(0, records.read(0).uid, (draft) => ++draft.createdAt));
  },
  async churn() {
    const cards = await openManager();
    for (;;) {
      say("creating");
      await cards.destroy((await create(cards, "Passing")).instanceId);
    }
  },
  async guess() {
    const { card } = (await openManager()).slots[0];
    say("guessing");
    for (;;) say(Buffer.from(await card.process(bytes(`0020008008${text("00000000")}`))).toString("hex"));
  },
  async create() {
    say(
      await create(await openManager(), "Alice").then(
        ({ name }) => name,
        ({ message }) => message,
      ),
    );
  },
  async show() {
    say((await openManager()).snapshot());
  },
};

void JOBS[job]();
