import { Protocol } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { KeyPermit } from "../../../shared/policy/audit";
import {
  changeIn,
  isChained,
  isNotable,
  type KeyOperation,
  keyChosenIn,
  keyUseIn,
  mayHideKeyUse,
  type PinOperation,
  pinOperationIn,
} from "../../../shared/policy/card-commands";
import type { PolicyOption } from "../../../shared/policy/policy";
import { controlOf, FEATURE_REQUESTS, featuresIn } from "../../../shared/policy/reader-controls";
import type { CardHandle } from "../../pcsc/service";
import type { Session } from "../../pcsc/session";
import { type CardAnswer, hexByte, pinOutcome, recorded, succeeded } from "./card-audit";
import { Consent } from "./consent";
import type { Gate, Note } from "./gate";
import { optionWords } from "./rules";

/** "Conditions of use not satisfied". After 6982 middleware would ask for the PIN again. */
const KEY_USE_REFUSED = 0x6985;
const HEADER_SIZE = 4;

const statusOnly = (word: number) => Uint8Array.of(word >> 8, word);

interface PinAttempt {
  operation: PinOperation;
  reference: number;
}

/** What is remembered of a card while it stays in its reader. */
interface Card {
  reader: string;
  isGone(): boolean;
  consent: Consent;
  chosenKey: number | null;
  /** A permitted command that is not over: a chain, or one to be sent again with another Le. */
  unfinished: { handle: CardHandle; header: string; operation: KeyOperation; permit: KeyPermit } | null;
  onPinPad: PinAttempt | null;
}

/** Stands in the three calls that reach a card or a reader: it applies the two options, and audits PINs and keys. */
export class CardGuard {
  readonly #cards = new Map<string, Card>();
  readonly #features = new Map<string, Map<number, number>>();
  readonly #stopListening: () => void;

  constructor(
    private readonly gate: Gate,
    private readonly session: Session,
  ) {
    this.#stopListening = gate.manager.changed.on(() => this.review());
  }

  transmit(handle: CardHandle, protocol: number, command: Uint8Array, note: Note): Promise<Uint8Array> {
    const { readOnly, askBeforeKeyUse } = this.gate.book.options;
    if (readOnly || askBeforeKeyUse || isNotable(command[1] ?? 0))
      return this.#examine(handle, protocol, command, note);
    return this.session.transmit(handle, protocol, command);
  }

  async control(handle: CardHandle, code: number, input: Uint8Array, note: Note): Promise<Uint8Array> {
    const card = this.#cardOf(handle);
    const send = () => this.session.control(handle, code, input);
    if (FEATURE_REQUESTS.has(code)) {
      const output = await send();
      this.#features.set(card.reader, featuresIn(output));
      return output;
    }
    const control = controlOf(this.#features.get(card.reader)?.get(code), input);
    if (control.kind === "escape") {
      if (this.#refusesChange(card, "an escape command could change the card", note)) {
        throw new ScardError(SCARD.E_UNSUPPORTED_FEATURE);
      }
      if (input.length < HEADER_SIZE || !this.gate.book.options.askBeforeKeyUse) return send();
      const permit = await this.#permit(card, "unknown", null, note);
      if (!permit) throw new ScardError(SCARD.W_CANCELLED_BY_USER);
      // The end of an escape's output is no status word, and could be a secret.
      const sent = send();
      const outcome = sent.then(() => statusOnly(0x9000));
      await recorded(outcome, (answer) => this.#auditKey(card, "unknown", null, permit, answer));
      return sent;
    }
    let attempt = control.kind === "finish" ? card.onPinPad : null;
    if (control.kind === "pin") {
      if (control.operation !== "verify" && this.#refusesChange(card, "the PIN pad would change a PIN", note)) {
        return statusOnly(0x6982);
      }
      if (control.finished) attempt = control;
      else card.onPinPad = control;
    }
    if (!attempt) return send();
    card.onPinPad = null;
    return recorded(send(), this.#pinRecorder(card, attempt, true));
  }

  async setAttrib(handle: CardHandle, attribute: number, value: Uint8Array, note: Note): Promise<void> {
    if (this.#refusesChange(this.#cardOf(handle), "SetAttrib would change the reader", note)) {
      throw new ScardError(SCARD.E_NO_ACCESS);
    }
    await this.session.setAttrib(handle, attribute, value);
  }

  /** Withdraws the questions and the consent of each card that has gone. */
  review(): void {
    for (const [reader, card] of this.#cards) {
      if (!card.isGone()) continue;
      card.consent.end();
      this.#cards.delete(reader);
    }
  }

  close(): void {
    this.#stopListening();
    for (const { consent } of this.#cards.values()) consent.end();
  }

  async #examine(handle: CardHandle, protocol: number, command: Uint8Array, note: Note): Promise<Uint8Array> {
    const card = this.#cardOf(handle);
    const send = () => this.session.transmit(handle, protocol, command);
    const { readOnly, askBeforeKeyUse } = this.gate.book.options;
    const raw = this.session.handleFacts(handle).protocol === Protocol.RAW;
    if (raw && this.#refusesChange(card, "the raw protocol could change the card", note)) {
      throw new ScardError(SCARD.E_NO_ACCESS);
    }
    const change = readOnly && changeIn(command);
    if (change && this.#refusesChange(card, change.what, note)) return statusOnly(change.status);

    const header = command.subarray(1, HEADER_SIZE).join();
    const { unfinished } = card;
    const earlier = unfinished?.handle === handle && unfinished.header === header ? unfinished : null;
    card.unfinished = null;
    const use = raw ? null : keyUseIn(command);
    const pin = raw ? null : pinOperationIn(command);
    if (use || (askBeforeKeyUse && (raw || earlier || mayHideKeyUse(command)))) {
      const operation = earlier?.operation ?? use?.operation ?? "unknown";
      const keyNow = () => (use ? (use.key ?? card.chosenKey) : null);
      const asks = askBeforeKeyUse && (!earlier || earlier.permit === "policy");
      const permit = asks ? await this.#permit(card, operation, keyNow(), note) : (earlier?.permit ?? "policy");
      if (!permit) return statusOnly(KEY_USE_REFUSED);
      const sent = send();
      // A card that ignores the chaining bit answers with data, and that ends the permit too.
      const goesOn = await sent.then(
        ([first, second, more]) =>
          more === undefined && (first === 0x6c || (isChained(command) && first === 0x90 && second === 0)),
        () => false,
      );
      if (goesOn) card.unfinished = { handle, header, operation, permit };
      return recorded(sent, (answer) => {
        if (!goesOn) this.#auditKey(card, operation, keyNow(), permit, answer);
        if (pin) this.#pinRecorder(card, { operation: pin, reference: command[3] ?? 0 }, false)(answer);
      });
    }
    // With no data, VERIFY only asks for the tries that are left.
    if (pin && (pin !== "verify" || command.length > HEADER_SIZE + 1)) {
      return recorded(send(), this.#pinRecorder(card, { operation: pin, reference: command[3] ?? 0 }, false));
    }
    const chosen = keyChosenIn(command);
    if (chosen === null) return send();
    return recorded(send(), ({ word }) => {
      if (succeeded(word)) card.chosenKey = chosen;
    });
  }

  /** Throws what the call itself would, for a handle that is unknown or has a warning. */
  #cardOf(handle: CardHandle): Card {
    const { device: reader, watchCard } = this.session.handleFacts(handle);
    this.review();
    const card = this.#cards.get(reader) ?? {
      reader,
      isGone: watchCard(),
      consent: new Consent(this.gate, reader),
      chosenKey: null,
      unfinished: null,
      onPinPad: null,
    };
    this.#cards.set(reader, card);
    return card;
  }

  #refuse(option: PolicyOption, { reader }: Card, what: string, note: Note): boolean {
    const owner = this.gate.book.options[option];
    if (owner) this.gate.refuse(reader, { owner, rule: option, reason: optionWords(option, owner) }, what, note);
    return owner !== null;
  }

  #refusesChange(card: Card, what: string, note: Note): boolean {
    return this.#refuse("readOnly", card, what, note);
  }

  async #permit(card: Card, operation: KeyOperation, key: number | null, note: Note): Promise<KeyPermit | null> {
    const answer = await card.consent.obtain(operation, key === null ? null : hexByte(key));
    if (typeof answer === "string") return answer;
    this.#refuse("askBeforeKeyUse", card, answer.refusal, note);
    return null;
  }

  #auditKey({ reader }: Card, operation: KeyOperation, key: number | null, allowedBy: KeyPermit, answer: CardAnswer) {
    this.gate.policy.audit.write({
      event: "key-use",
      ...this.gate.about,
      reader,
      operation,
      key: key === null ? null : hexByte(key),
      outcome: succeeded(answer.word) ? "done" : "failed",
      status: answer.status,
      allowedBy,
    });
  }

  #pinRecorder({ reader }: Card, { operation, reference }: PinAttempt, pinPad: boolean) {
    return ({ word, status }: CardAnswer) =>
      this.gate.policy.audit.write({
        event: "pin",
        ...this.gate.about,
        reader,
        operation,
        reference: hexByte(reference),
        pinPad,
        ...pinOutcome(word, pinPad),
        status,
      });
  }
}
