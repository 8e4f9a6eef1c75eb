// What a call means can depend on those before it. This works that out once, and leaves it on the record.
import { type Application, applicationAfter } from "../iso7816/aids";
import { statusWordOf } from "../iso7816/apdu";
import { parseShown, readCommand } from "../iso7816/apdu-line";
import { ExchangeJoiner } from "../iso7816/exchange";
import { Disposition } from "../pcsc/constants";
import { SCARD } from "../pcsc/return-code";
import { ioctlByCode } from "../rdpesc/ioctls";
import { FEATURE_REQUESTS, type Feature, parseFeatures } from "./features";
import type { CallRecord } from "./record";
import { bufferIn, callOf, returnOf, transmittedIn } from "./transmitted";

const MAX_CARDS = 256;
const RESETTING = new Set(["Reconnect", "Disconnect", "EndTransaction"]);

interface Card {
  application: Application;
  joiner: ExchangeJoiner;
  features: Feature[];
}

/** A trace that begins after the Connect knows only the handle. */
const keyOf = ({ reader, handle }: CallRecord) => reader ?? handle ?? "";

function forget(card: Card | undefined): void {
  if (!card) return;
  card.application = null;
  card.joiner.interrupt();
}

function resetsCard(record: CallRecord): boolean {
  const call = callOf(record);
  if (call && "dwDisposition" in call) return call.dwDisposition !== Disposition.LEAVE;
  return call !== null && "dwInitialization" in call && call.dwInitialization !== Disposition.LEAVE;
}

/**
 * Follows the cards of one connection. It reads only masked records, so a live trace and its file come out the same.
 */
export class CardFollower {
  readonly #cards = new Map<string, Card>();

  called(record: CallRecord): void {
    const card = this.#cards.get(keyOf(record));
    if (!card) return;
    const operation = ioctlByCode(record.code)?.operation;
    if (operation === "Transmit") record.application = card.application;
    const call = operation === "Control" && callOf(record);
    if (call && "dwControlCode" in call)
      record.feature = card.features.find(({ code }) => code === call.dwControlCode)?.name;
  }

  /** The record has its id, and has left the pending state. */
  settled(record: CallRecord): void {
    const { returnCode, code } = record;
    const operation = ioctlByCode(code)?.operation ?? "";
    if (returnCode === SCARD.W_REMOVED_CARD || returnCode === SCARD.E_NO_SMARTCARD)
      forget(this.#cards.get(keyOf(record)));
    if (returnCode !== SCARD.S_SUCCESS) return;
    if (operation === "Transmit") this.#transmitted(record);
    else if (operation === "Control") this.#controlled(record);
    else if (RESETTING.has(operation) && resetsCard(record)) forget(this.#cards.get(keyOf(record)));
  }

  #transmitted(record: CallRecord): void {
    const apdus = transmittedIn(record);
    if (!apdus?.response) return;
    const card = this.#cardOf(record);
    // Another handle may have selected something while this call waited for the card.
    record.application = card.application;
    const command = parseShown(apdus.command);
    const statusWord = statusWordOf(apdus.response.bytes);
    if (!command || statusWord === null) {
      card.joiner.interrupt();
      return;
    }
    const asked = () => readCommand(apdus.command, card.application).words.asked;
    const part = card.joiner.add(record.id, command, statusWord, asked);
    if (part) record.part = part;
    card.application = applicationAfter(command, statusWord, card.application);
  }

  #controlled(record: CallRecord): void {
    const call = callOf(record);
    const returned = call && "dwControlCode" in call && FEATURE_REQUESTS.has(call.dwControlCode) && returnOf(record);
    if (returned && "pvOutBuffer" in returned)
      this.#cardOf(record).features = parseFeatures(bufferIn(record.reply, returned.pvOutBuffer)) ?? [];
  }

  #cardOf(record: CallRecord): Card {
    const known = this.#cards.get(keyOf(record));
    if (known) return known;
    const [oldest] = this.#cards.size >= MAX_CARDS ? this.#cards : [];
    if (oldest) {
      forget(oldest[1]);
      this.#cards.delete(oldest[0]);
    }
    const card: Card = { application: null, joiner: new ExchangeJoiner(), features: [] };
    this.#cards.set(keyOf(record), card);
    return card;
  }
}
