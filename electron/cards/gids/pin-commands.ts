// VERIFY, CHANGE REFERENCE DATA and RESET RETRY COUNTER: GIDS 12.17, 12.3 and 12.14.
import { MAX_PIN_LENGTH, MIN_PIN_LENGTH } from "../../../shared/cards/pin-policy";
import type { Command } from "../../../shared/iso7816/apdu";
import { isAdmin } from "../edge/admin-key";
import { requireData } from "../edge/fields";
import { isLoggedOn, logOn, meetsPolicy, present, refuseWithTries, replacePin } from "../edge/pins";
import { refuse, Status } from "../edge/status";
import { requireNotTerminated } from "./access";
import type { Gids, GidsSession, GidsState } from "./state";

/** [MS-TPMVSC] 3.1.4 */
export const MIN_BYTES = { pin: MIN_PIN_LENGTH, puk: 8 } as const;
export const MAX_BYTES = MAX_PIN_LENGTH;

type Which = keyof typeof MIN_BYTES;

const REFERENCES = new Map<number, Which>([
  [0x80, "pin"],
  [0x81, "puk"],
]);
const GLOBAL_PIN = 0x00;
const LOG_OFF = 0x82;
const Change = { WITH_OLD: 0x00, FIRST_VALUE: 0x01 } as const;
const Reset = { WITH_PUK: 0x00, AS_ADMIN: 0x02 } as const;

function referenceOf({ p2 }: Command): Which {
  return REFERENCES.get(p2) ?? refuse(p2 === GLOBAL_PIN ? Status.NO_SUCH_DATA : Status.WRONG_P1_P2);
}

function isAcceptable(state: Readonly<GidsState>, which: Which, value: Uint8Array): boolean {
  const fits = value.length >= MIN_BYTES[which] && value.length <= MAX_BYTES;
  return fits && (which === "puk" || meetsPolicy(value, state.pinPolicy));
}

function logOff(session: GidsSession): undefined {
  session.pinSalt = session.adminKey = null;
}

export async function verify(command: Command, card: Gids): Promise<void> {
  if (command.p1 !== 0) refuse(Status.WRONG_P1_P2);
  if (command.p2 === LOG_OFF) return logOff(card.session);
  const which = referenceOf(command);
  requireNotTerminated(card);
  if (command.data.length === 0) {
    if (which === "puk" || !isLoggedOn(card)) refuseWithTries(card.state[which] ?? refuse(Status.NO_SUCH_DATA));
  } else if (which === "puk") {
    await present(card.memory, which, command.data);
  } else {
    await logOn(card, command.data);
    card.session.keyUses.clear();
  }
}

/**
 * `data` is the secret `proof`, then a new value for `target`. The new value is judged only after the try is counted,
 * as a free refusal would show where the one ends and the other begins.
 */
async function proveAndReplace(card: Gids, data: Uint8Array, proof: Which, target: Which): Promise<void> {
  const { length } = card.state[proof] ?? refuse(Status.NO_SUCH_DATA);
  const [old, value] = [data.subarray(0, length), data.subarray(length)];
  const next = isAcceptable(card.state, target, value) ? value : undefined;
  if (proof === "pin") await logOn(card, old, next);
  else await present(card.memory, proof, old, (draft) => next && replacePin(draft, target, next));
  if (!next) refuse(Status.WRONG_DATA);
}

export async function changeReferenceData(command: Command, card: Gids): Promise<void> {
  if (command.p1 !== Change.WITH_OLD && command.p1 !== Change.FIRST_VALUE) refuse(Status.WRONG_P1_P2);
  const which = referenceOf(command);
  const data = requireData(command);
  requireNotTerminated(card);
  if (command.p1 === Change.WITH_OLD) return proveAndReplace(card, data, which, which);
  await card.memory.update((state) => {
    if (state.lifeCycle !== "initialization") refuse(Status.NOT_NOW);
    if (!isAcceptable(state, which, data)) refuse(Status.WRONG_DATA);
    replacePin(state, which, data);
  });
}

export async function resetRetryCounter(command: Command, card: Gids): Promise<void> {
  const known = command.p1 === Reset.WITH_PUK || command.p1 === Reset.AS_ADMIN;
  if (!known || referenceOf(command) !== "pin") refuse(Status.WRONG_P1_P2);
  const data = requireData(command);
  requireNotTerminated(card);
  if (command.p1 === Reset.WITH_PUK) return proveAndReplace(card, data, "puk", "pin");
  const { memory, session } = card;
  await memory.update((state) => {
    if (state.puk) refuse(Status.NOT_NOW);
    if (!isAdmin({ state, session })) refuse(Status.DENIED);
    if (!isAcceptable(state, "pin", data)) refuse(Status.WRONG_DATA);
    replacePin(state, "pin", data);
  });
  logOff(session);
}
