// Generic Identity Device Specification 2.0, the card edge of Windows' own virtual cards.
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import type { Applet } from "../applet";
import { newAdminKey } from "../edge/admin-key";
import { type Application, CardEdge } from "../edge/card-edge";
import { nameOf } from "../edge/fields";
import { Ins } from "../edge/instructions";
import { newPin } from "../edge/pins";
import { getData, putData } from "./data-objects";
import { activateFile, createFile, deleteFile, select, terminate } from "./files";
import { generateKeyPair } from "./keys";
import { minidriverFiles } from "./minidriver-files";
import { authenticate, manageEnvironment, performOperation } from "./operations";
import { changeReferenceData, MAX_BYTES, MIN_BYTES, resetRetryCounter, verify } from "./pin-commands";
import { type GidsSession, GidsState } from "./state";

const application: Application<GidsState, GidsSession> = {
  atr: fromHex("3B 8D 01 80 FB A0 00 00 03 97 42 54 46 59 04 01 CF"),
  newSession: () => ({
    pinSalt: null,
    adminKey: null,
    challenge: null,
    currentFile: null,
    environment: new Map(),
    keyUses: new Map(),
  }),
  instructions: {
    [Ins.VERIFY]: verify,
    [Ins.MANAGE_SECURITY_ENVIRONMENT]: manageEnvironment,
    [Ins.CHANGE_REFERENCE_DATA]: changeReferenceData,
    [Ins.PERFORM_SECURITY_OPERATION]: performOperation,
    [Ins.RESET_RETRY_COUNTER]: resetRetryCounter,
    [Ins.ACTIVATE_FILE]: activateFile,
    [Ins.GENERATE_KEY_PAIR]: generateKeyPair,
    [Ins.GENERAL_AUTHENTICATE]: authenticate,
    [Ins.SELECT]: select,
    [Ins.GET_DATA]: getData,
    [Ins.PUT_DATA]: putData,
    [Ins.CREATE_FILE]: createFile,
    [Ins.DELETE_FILE]: deleteFile,
    [Ins.TERMINATE_DF]: terminate,
  },
  chainable: [
    Ins.VERIFY,
    Ins.MANAGE_SECURITY_ENVIRONMENT,
    Ins.PERFORM_SECURITY_OPERATION,
    Ins.GENERAL_AUTHENTICATE,
    Ins.PUT_DATA,
  ],
};

function checked(which: "pin" | "puk", value: Uint8Array) {
  if (value.length >= MIN_BYTES[which] && value.length <= MAX_BYTES) return newPin(value);
  throw new UserError(
    `The ${which.toUpperCase()} does not fit a GIDS card. Choose one of ${MIN_BYTES[which]} to ${MAX_BYTES} bytes.`,
  );
}

export const GIDS: Applet<GidsState> = {
  atr: application.atr,
  stateSchema: GidsState,
  create: ({ pin, puk, adminKey, pinPolicy, generate }) => ({
    version: 1,
    lifeCycle: generate ? "operational" : "initialization",
    pin: checked("pin", pin),
    puk: puk && checked("puk", puk),
    pinPolicy,
    admin: newAdminKey(adminKey),
    files: generate ? minidriverFiles() : [],
  }),
  open: (memory, keys) => new CardEdge(application, memory, keys),
  facts: ({ lifeCycle, pin, puk, files }) => ({
    initialized: lifeCycle === "operational",
    pinTriesLeft: pin.triesLeft,
    pukTriesLeft: puk?.triesLeft ?? null,
    keys: files.flatMap((file) =>
      file.type === "key" && file.pair ? { id: nameOf(file.reference), ...file.pair } : [],
    ),
  }),
};
