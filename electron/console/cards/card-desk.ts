import type { CARD_COMMANDS } from "../../../shared/bridge/card-commands";
import { type CardsState, type CreateStep, DEFAULT_PIN } from "../../../shared/bridge/cards";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import type { CardClient, Credentials } from "../../cards/client/card-client";
import { readContents } from "../../cards/client/certificates";
import { readImportFile } from "../../cards/client/import-file";
import { parseAdminKey } from "../../cards/client/secrets";
import type { Handlers } from "../bridge/session";
import type { Engine } from "../engine";
import { importFile, planKey } from "./card-edits";
import { adminKeyIn, caFiles, ownUpn, parseVpcdAddress, secretBytes, withCardSecrets } from "./inputs";
import { createCard, type NewCard, testCardName } from "./new-card";
import { checkNextPin } from "./next-pin";
import { withCard } from "./with-card";

const fromBase64 = (text: string) => Buffer.from(text, "base64");

function credentialsIn({ pin, adminKey }: { pin: string; adminKey: string }): Credentials {
  return { pin: secretBytes(pin), adminKey: adminKeyIn(adminKey) };
}

/** The state and commands of the Cards view. */
export class CardDesk {
  readonly changed = new Signal();
  readonly #upn = ownUpn();
  readonly #unsubscribe: () => void;
  #revision = 0;
  #creating: { steps: CreateStep[]; abort: AbortController; done: Promise<unknown> } | null = null;

  constructor(private readonly engine: Engine) {
    this.#unsubscribe = engine.cards.changed.on(() => {
      this.#revision++;
      this.changed.emit();
    });
  }

  state(): CardsState {
    const creating = this.#creating?.steps ?? null;
    return { ...this.engine.cards.snapshot(), revision: this.#revision, creating, upn: this.#upn };
  }

  get handlers(): Pick<Handlers, keyof typeof CARD_COMMANDS> {
    const { cards, manager } = this.engine;
    const setPin = (id: string, typed: string, work: (client: CardClient, next: Uint8Array) => Promise<void>) => {
      const card = cards.find(id);
      const next = checkNextPin(card, typed);
      return withCard(manager, card.reader, "logon", (client) => work(client, next));
    };
    return {
      "cards.needsPassphrase": () => cards.needsPassphrase(),
      "cards.unlock": ({ passphrase }) => cards.unlock(passphrase),
      "cards.create": (input) => withCardSecrets(input, (secrets) => this.#create({ ...input, ...secrets })),
      "cards.createTestLogon": ({ upn, ...request }) => {
        const pin = secretBytes(DEFAULT_PIN);
        return this.#create({ ...request, name: testCardName(upn), pin, puk: pin, generate: true, testUpn: upn });
      },
      "cards.cancelCreate": () => this.#creating?.abort.abort(),
      "cards.destroy": ({ id }) => cards.destroy(id),
      "cards.setInserted": ({ id, inserted }) => cards.setInserted(id, inserted),
      "cards.read": async ({ id }) => {
        try {
          // A TPM that does not answer must not hold up the certificates.
          void cards.recheck(id);
          return { contents: await withCard(manager, cards.find(id).reader, "read", readContents), problem: null };
        } catch (error) {
          if (!(error instanceof UserError)) throw error;
          return { contents: null, problem: error.message };
        }
      },
      "cards.changePin": ({ id, pin, next }) =>
        setPin(id, next, (client, checked) => client.changePin(secretBytes(pin), checked)),
      "cards.unblockPin": ({ id, by, proof: text, next }) => {
        const proof = by === "puk" ? { puk: secretBytes(text) } : { adminKey: parseAdminKey(text) };
        return setPin(id, next, (client, checked) => client.unblockPin(proof, checked));
      },
      "cards.makeKey": (input) => planKey(cards.find(input.id), input)(manager, credentialsIn(input)),
      "cards.import": async (input) => {
        const file = await readImportFile(fromBase64(input.file), input.password);
        await importFile(manager, cards.find(input.id), credentialsIn(input), file, input);
      },
      "cards.setFaults": ({ id, faults }) => cards.setFaults(id, faults),
      "cards.reset": ({ id }) => cards.resetCard(id),
      "cards.setVpcd": ({ id, address }) =>
        address === null ? cards.unplugFromVpcd(id) : cards.plugIntoVpcd(id, parseVpcdAddress(address)),
      "cards.attestation": ({ id }) => cards.attestationOf(id),
      "cards.setAttestationCa": ({ certificate, privateKey, password }) =>
        cards.configureAttestationCa(caFiles(fromBase64(certificate), fromBase64(privateKey), password)),
    };
  }

  /** A card that is being created is rolled back. */
  async close(): Promise<void> {
    this.#unsubscribe();
    this.#creating?.abort.abort();
    await this.#creating?.done.catch(() => {});
  }

  async #create(request: NewCard): Promise<{ id: string } | null> {
    if (this.#creating) throw new UserError("Another card is being created. Wait for it, and try again.");
    const steps: CreateStep[] = [];
    const abort = new AbortController();
    const onStep = (step: CreateStep) => {
      steps.push(step);
      this.changed.emit();
    };
    const done = createCard(this.engine, request, { onStep, signal: abort.signal });
    this.#creating = { steps, abort, done };
    try {
      return { id: (await done).instanceId };
    } catch (error) {
      if (abort.signal.aborted) return null;
      throw error;
    } finally {
      this.#creating = null;
      this.changed.emit();
    }
  }
}
