// The PIV card application of NIST SP 800-73-4, with those of Yubico's additions that its tools need.
import { randomInt } from "node:crypto";
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import type { Command } from "../../../shared/iso7816/apdu";
import type { Applet, CardParameters } from "../applet";
import { newAdminKey } from "../edge/admin-key";
import { type Application, CardEdge } from "../edge/card-edge";
import { requireNoData, requireP1P2 } from "../edge/fields";
import { Ins } from "../edge/instructions";
import { newPin } from "../edge/pins";
import { authenticate, setManagementKey } from "./authenticate";
import { getData, identityObjects, putData, select } from "./data-objects";
import { generateKeyPair, importKey } from "./keys";
import {
  changeReferenceData,
  FIELD_BYTES,
  isPin,
  MIN_PIN_BYTES,
  resetRetryCounter,
  setTryLimits,
  verify,
} from "./pin-commands";
import { type Piv, type PivSession, PivState } from "./state";

const Yubico = {
  GET_SERIAL: 0xf8,
  SET_TRY_LIMITS: 0xfa,
  GET_VERSION: 0xfd,
  IMPORT_KEY: 0xfe,
  SET_MANAGEMENT_KEY: 0xff,
} as const;

/** From 5.0, Yubico's tools ask this application for the serial number. From 5.3, they expect commands that it lacks. */
const YUBICO_VERSION = Uint8Array.of(5, 0, 0);

function getVersion(command: Command): Uint8Array {
  requireP1P2(command, 0);
  requireNoData(command);
  return YUBICO_VERSION;
}

function getSerial(command: Command, { state }: Piv): Uint8Array {
  requireP1P2(command, 0);
  requireNoData(command);
  const serial = Buffer.alloc(4);
  serial.writeUInt32BE(state.serial);
  return serial;
}

const application: Application<PivState, PivSession> = {
  // OpenSC looks for the AID in the historical bytes before it allows EC keys.
  atr: fromHex("3B 8B 01 80 F9 A0 00 00 03 08 00 00 10 00 48"),
  newSession: () => ({ pinSalt: null, adminKey: null, challenge: null, verifiedAt: null }),
  instructions: {
    [Ins.VERIFY]: verify,
    [Ins.CHANGE_REFERENCE_DATA]: changeReferenceData,
    [Ins.RESET_RETRY_COUNTER]: resetRetryCounter,
    [Ins.GENERATE_KEY_PAIR]: generateKeyPair,
    [Ins.GENERAL_AUTHENTICATE]: authenticate,
    [Ins.SELECT]: select,
    [Ins.GET_DATA]: getData,
    [Ins.PUT_DATA]: putData,
    [Yubico.GET_SERIAL]: getSerial,
    [Yubico.SET_TRY_LIMITS]: setTryLimits,
    [Yubico.GET_VERSION]: getVersion,
    [Yubico.IMPORT_KEY]: importKey,
    [Yubico.SET_MANAGEMENT_KEY]: setManagementKey,
  },
  chainable: [Ins.GENERATE_KEY_PAIR, Ins.GENERAL_AUTHENTICATE, Ins.PUT_DATA, Yubico.IMPORT_KEY],
};

function create({ pin, puk, adminKey, pinPolicy, generate }: CardParameters): PivState {
  if (!isPin(pin)) {
    throw new UserError(
      `The PIN does not fit a PIV card. Choose one of ${MIN_PIN_BYTES} to ${FIELD_BYTES} characters.`,
    );
  }
  if (puk && puk.length !== FIELD_BYTES) {
    throw new UserError(`The PUK does not fit a PIV card. Choose one of exactly ${FIELD_BYTES} characters.`);
  }
  return {
    version: 1,
    serial: randomInt(1, 2 ** 31),
    pin: newPin(pin),
    puk: puk && newPin(puk),
    pinPolicy,
    admin: newAdminKey(adminKey),
    keys: {},
    objects: generate ? identityObjects() : {},
  };
}

export const PIV: Applet<PivState> = {
  atr: application.atr,
  stateSchema: PivState,
  create,
  open: (memory, keys) => new CardEdge(application, memory, keys),
  facts: ({ pin, puk, keys }) => ({
    initialized: true,
    pinTriesLeft: pin.triesLeft,
    pukTriesLeft: puk?.triesLeft ?? null,
    keys: Object.entries(keys)
      .map(([id, pair]) => ({ id, ...pair }))
      .sort((a, b) => a.id.localeCompare(b.id)),
  }),
};
