// The enumerations and results of [MS-TPMVSC], with plain words for each.
import { UserError } from "../errors";
import type { Attestation } from "./card";

/** Three-key 3DES in CBC mode, with ISO/IEC 9797 padding method 2. */
export const ADMIN_ALGORITHM_ID = 0x82;

/** 2.2.1.4, in the order of the wire. */
export const ATTESTATION_TYPES = ["none", "aik-only", "aik-and-certificate"] as const satisfies Attestation[];

/** 2.2.1.2 */
export const ManagerStatus = {
  VTPMSMARTCARD_INITIALIZING: 0,
  VTPMSMARTCARD_CREATING: 1,
  VTPMSMARTCARD_DESTROYING: 2,
  VGIDSSIMULATOR_INITIALIZING: 3,
  VGIDSSIMULATOR_CREATING: 4,
  VGIDSSIMULATOR_DESTROYING: 5,
  VREADER_INITIALIZING: 6,
  VREADER_CREATING: 7,
  VREADER_DESTROYING: 8,
  GENERATE_WAITING: 9,
  GENERATE_AUTHENTICATING: 10,
  GENERATE_RUNNING: 11,
  CARD_CREATED: 12,
  CARD_DESTROYED: 13,
} as const;
export type ManagerStatus = (typeof ManagerStatus)[keyof typeof ManagerStatus];

export const STATUS_WORDS: Record<ManagerStatus, string> = {
  [ManagerStatus.VTPMSMARTCARD_INITIALIZING]: "Opening the key store",
  [ManagerStatus.VTPMSMARTCARD_CREATING]: "Making the card's place in the key store",
  [ManagerStatus.VTPMSMARTCARD_DESTROYING]: "Erasing the card's keys",
  [ManagerStatus.VGIDSSIMULATOR_INITIALIZING]: "Preparing the card",
  [ManagerStatus.VGIDSSIMULATOR_CREATING]: "Starting the card",
  [ManagerStatus.VGIDSSIMULATOR_DESTROYING]: "Stopping the card",
  [ManagerStatus.VREADER_INITIALIZING]: "Reserving a reader",
  [ManagerStatus.VREADER_CREATING]: "Plugging in the reader",
  [ManagerStatus.VREADER_DESTROYING]: "Unplugging the reader",
  [ManagerStatus.GENERATE_WAITING]: "Waiting for the card to answer",
  [ManagerStatus.GENERATE_AUTHENTICATING]: "Authenticating to the card",
  [ManagerStatus.GENERATE_RUNNING]: "Making the file system",
  [ManagerStatus.CARD_CREATED]: "The card is created",
  [ManagerStatus.CARD_DESTROYED]: "The card is destroyed",
};

/** 2.2.1.1 */
export const ManagerError = {
  IMPERSONATION: 0,
  PIN_COMPLEXITY: 1,
  READER_COUNT_LIMIT: 2,
  TERMINAL_SERVICES_SESSION: 3,
  VTPMSMARTCARD_INITIALIZE: 4,
  VTPMSMARTCARD_CREATE: 5,
  VTPMSMARTCARD_DESTROY: 6,
  VGIDSSIMULATOR_INITIALIZE: 7,
  VGIDSSIMULATOR_CREATE: 8,
  VGIDSSIMULATOR_DESTROY: 9,
  VGIDSSIMULATOR_WRITE_PROPERTY: 10,
  VGIDSSIMULATOR_READ_PROPERTY: 11,
  VREADER_INITIALIZE: 12,
  VREADER_CREATE: 13,
  VREADER_DESTROY: 14,
  GENERATE_LOCATE_READER: 15,
  GENERATE_FILESYSTEM: 16,
  CARD_CREATE: 17,
  CARD_DESTROY: 18,
} as const;
export type ManagerError = (typeof ManagerError)[keyof typeof ManagerError];

export const ERROR_WORDS: Record<ManagerError, string> = {
  [ManagerError.IMPERSONATION]: "The target could not act as the caller",
  [ManagerError.PIN_COMPLEXITY]: "The PIN or PUK breaks a rule of length or complexity",
  [ManagerError.READER_COUNT_LIMIT]: "There is no room for another reader",
  [ManagerError.TERMINAL_SERVICES_SESSION]: "Cards cannot be managed from inside a remote desktop",
  [ManagerError.VTPMSMARTCARD_INITIALIZE]: "The key store could not be opened",
  [ManagerError.VTPMSMARTCARD_CREATE]: "The card's place in the key store could not be made",
  [ManagerError.VTPMSMARTCARD_DESTROY]: "The card's keys could not be erased",
  [ManagerError.VGIDSSIMULATOR_INITIALIZE]: "The card could not be prepared",
  [ManagerError.VGIDSSIMULATOR_CREATE]: "The card could not be started",
  [ManagerError.VGIDSSIMULATOR_DESTROY]: "The card could not be stopped",
  [ManagerError.VGIDSSIMULATOR_WRITE_PROPERTY]: "The card's settings could not be stored",
  [ManagerError.VGIDSSIMULATOR_READ_PROPERTY]: "The card could not be found",
  [ManagerError.VREADER_INITIALIZE]: "No reader could be reserved",
  [ManagerError.VREADER_CREATE]: "The reader could not be plugged in",
  [ManagerError.VREADER_DESTROY]: "The reader could not be unplugged",
  [ManagerError.GENERATE_LOCATE_READER]: "The new card did not answer",
  [ManagerError.GENERATE_FILESYSTEM]: "The file system could not be made",
  [ManagerError.CARD_CREATE]: "The card could not be created",
  [ManagerError.CARD_DESTROY]: "The card could not be destroyed",
};

/** [MS-ERREF] 2.1, unsigned. The specification asks only for the severity bit. */
export const Hresult = {
  E_ABORT: 0x80004004,
  E_FAIL: 0x80004005,
  E_INVALIDARG: 0x80070057,
  /** ERROR_NOT_FOUND */
  E_NOT_FOUND: 0x80070490,
  /** ERROR_NO_SYSTEM_RESOURCES */
  E_NO_RESOURCES: 0x800705aa,
  TBS_E_TPM_NOT_FOUND: 0x8028400f,
} as const;
export type Hresult = (typeof Hresult)[keyof typeof Hresult];

/** Every failure of a create or a destroy. `parameter` is the key of the request that was refused, if one was. */
export class CardManagerError extends UserError {
  override name = "CardManagerError";

  constructor(
    message: string,
    readonly hresult: Hresult,
    readonly reported: ManagerError | null = null,
    readonly parameter: string | null = null,
  ) {
    super(message);
  }
}

/** 3.2.4. The work waits for each callback. One that throws aborts it, as the signal does. */
export interface StatusCallbacks {
  onProgress?(status: ManagerStatus): unknown;
  onError?(error: ManagerError): unknown;
  signal?: AbortSignal;
}
