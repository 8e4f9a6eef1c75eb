// VERIFY, CHANGE REFERENCE DATA and RESET RETRY COUNTER (SP 800-73-4 part 2, 3.2), and Yubico's command to set the limits.
import type { Command } from "../../../shared/iso7816/apdu";
import { MAX_TRIES } from "../edge/attempts";
import { requireNoData } from "../edge/fields";
import { isLoggedOn, logOn, meetsPolicy, newPin, present, refuseWithTries, replacePin } from "../edge/pins";
import { refuse, Status } from "../edge/status";
import { type Piv, requireAdmin } from "./state";

export const MIN_PIN_BYTES = 6;
/** A PIN is padded to this, and a PUK fills it. */
export const FIELD_BYTES = 8;
const PADDING = 0xff;

const [PIN, PUK] = [0x80, 0x81];
const LOG_OFF = 0xff;
const Reset = { WITH_PUK: 0x00, AS_ADMIN: 0x02 } as const;
const YUBICO_DEFAULTS = { pin: Buffer.from("123456"), puk: Buffer.from("12345678") };

export function isPin(value: Uint8Array): boolean {
  return value.length >= MIN_PIN_BYTES && value.length <= FIELD_BYTES && !value.includes(PADDING);
}

/** One that is badly formed costs no try. */
function unpad(padded: Uint8Array): Uint8Array {
  const pin = padded.subarray(0, padded.findLastIndex((byte) => byte !== PADDING) + 1);
  return padded.length === FIELD_BYTES && isPin(pin) ? pin : refuse(Status.WRONG_DATA);
}

function nextPin(padded: Uint8Array, { state }: Piv): Uint8Array {
  const pin = unpad(padded);
  return meetsPolicy(pin, state.pinPolicy) ? pin : refuse(Status.WRONG_DATA);
}

function halves({ data }: Command): [Uint8Array, Uint8Array] {
  if (data.length !== 2 * FIELD_BYTES) refuse(Status.WRONG_DATA);
  return [data.subarray(0, FIELD_BYTES), data.subarray(FIELD_BYTES)];
}

export async function verify(command: Command, card: Piv): Promise<void> {
  const { p1, p2, data } = command;
  if (p1 !== 0 && p1 !== LOG_OFF) refuse(Status.WRONG_P1_P2);
  if (p2 !== PIN) refuse(Status.NO_SUCH_DATA);
  if (p1 === LOG_OFF) {
    requireNoData(command);
    card.session.pinSalt = null;
  } else if (data.length > 0) {
    await logOn(card, unpad(data));
    card.session.verifiedAt = card.step;
  } else if (!isLoggedOn(card)) {
    refuseWithTries(card.state.pin);
  }
}

export async function changeReferenceData(command: Command, card: Piv): Promise<void> {
  if (command.p1 !== 0) refuse(Status.WRONG_P1_P2);
  if (command.p2 !== PIN && command.p2 !== PUK) refuse(Status.NO_SUCH_DATA);
  const [old, next] = halves(command);
  if (command.p2 === PIN) await logOn(card, unpad(old), nextPin(next, card));
  else await present(card.memory, "puk", old, (draft) => replacePin(draft, "puk", next));
}

export async function resetRetryCounter(command: Command, card: Piv): Promise<void> {
  const { memory, session } = card;
  if (command.p1 !== Reset.WITH_PUK && command.p1 !== Reset.AS_ADMIN) refuse(Status.WRONG_P1_P2);
  if (command.p2 !== PIN) refuse(Status.NO_SUCH_DATA);
  if (command.p1 === Reset.WITH_PUK) {
    const [puk, padded] = halves(command);
    const pin = nextPin(padded, card);
    await present(memory, "puk", puk, (draft) => replacePin(draft, "pin", pin));
    return;
  }
  // PIV has no such command. It is GIDS' own, for the reset by challenge and response that [MS-TPMVSC] asks for.
  const pin = nextPin(command.data, card);
  await memory.update((state) => {
    if (state.puk) refuse(Status.NOT_NOW);
    requireAdmin({ state, session });
    replacePin(state, "pin", pin);
  });
  session.adminKey = null;
}

/** As on a YubiKey, and as its tools then tell the user, the PIN and PUK go back to Yubico's defaults. */
export async function setTryLimits(command: Command, { memory, session }: Piv): Promise<void> {
  const { p1: pinTries, p2: pukTries } = command;
  if ([pinTries, pukTries].some((tries) => tries < 1 || tries > MAX_TRIES)) refuse(Status.WRONG_P1_P2);
  requireNoData(command);
  await memory.update((state) => {
    requireAdmin({ state, session });
    if (!isLoggedOn({ state, session })) refuse(Status.DENIED);
    if (!meetsPolicy(YUBICO_DEFAULTS.pin, state.pinPolicy)) refuse(Status.NOT_NOW);
    state.pin = newPin(YUBICO_DEFAULTS.pin, pinTries);
    state.puk &&= newPin(YUBICO_DEFAULTS.puk, pukTries);
  });
}
