// The parameter rules of [MS-TPMVSC] 3.1.4.1, 3.3.4.1 and 3.4.4.1.
import { equalBytes } from "../../../shared/bytes";
import {
  type Attestation,
  CARD_TYPES,
  type CardType,
  type KeyStoreKind,
  type PinPolicy,
} from "../../../shared/cards/card";
import {
  decodePinPolicy,
  MAX_PIN_LENGTH,
  MIN_PIN_LENGTH,
  pinProblem,
  policyProblem,
} from "../../../shared/cards/pin-policy";
import {
  ADMIN_ALGORITHM_ID,
  ATTESTATION_TYPES,
  CardManagerError,
  Hresult,
  ManagerError,
} from "../../../shared/cards/tpmvsc";
import { messageOf } from "../../../shared/errors";
import type { CardParameters } from "../applet";
import { ADMIN_KEY_BYTES, BLOCK_BYTES, encrypt, newAdminKey } from "../edge/admin-key";
import { FIELD_BYTES, MIN_PIN_BYTES } from "../piv/pin-commands";

const MAX_NAME_LENGTH = 256;
/** Of a PUK, and of a PIN in the first method. */
const MIN_SECRET_LENGTH = 8;

/** The caller owns the secrets' buffers, and may wipe them once `create` settles. */
export interface CreateRequest {
  /**
   * Whose rules apply: CreateVirtualSmartCard, …WithPinPolicy or …WithAttestation. By default, as with tpmvscmgr, the
   * first that can carry the request. A PIV card's PIN is often 6 digits, so it starts at the second.
   */
  method?: "plain" | "pin-policy" | "attestation";
  name: string;
  /** GIDS by default, as on Windows. */
  type?: CardType;
  /** By default the TPM, if one was named or attestation is asked for. */
  keyStore?: KeyStoreKind;
  adminAlgorithmId?: number;
  adminKey: Uint8Array;
  adminKcv?: Uint8Array | null;
  puk?: Uint8Array | null;
  pin: Uint8Array;
  pinPolicy?: PinPolicy | Uint8Array | null;
  generate: boolean;
  /** A name, or a TPMVSC_ATTESTATION_TYPE as it came. */
  attestation?: Attestation | number;
}

export interface CheckedRequest {
  name: string;
  type: CardType;
  keyStore: KeyStoreKind;
  attestation: Attestation;
  parameters: CardParameters;
}

export function invalid(parameter: keyof CreateRequest, message: string): CardManagerError {
  const reported = parameter === "pin" || parameter === "puk" ? ManagerError.PIN_COMPLEXITY : ManagerError.CARD_CREATE;
  return new CardManagerError(message, Hresult.E_INVALIDARG, reported, parameter);
}

export function keyCheckValue(adminKey: Uint8Array): Uint8Array {
  return encrypt(newAdminKey(adminKey), new Uint8Array(BLOCK_BYTES)).subarray(0, 3);
}

function checkName(name: string): string {
  if (name.trim() === "") throw invalid("name", "The name is empty. Give the card a name.");
  if (name.length > MAX_NAME_LENGTH) {
    throw invalid("name", `The name is longer than ${MAX_NAME_LENGTH} characters. Shorten it.`);
  }
  if (/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/u.test(name)) {
    throw invalid("name", "The name holds a control character. Use printable ones.");
  }
  return name;
}

function checkAdminKey({ adminAlgorithmId = ADMIN_ALGORITHM_ID, adminKey, adminKcv }: CreateRequest): void {
  if (adminAlgorithmId !== ADMIN_ALGORITHM_ID) {
    const given = `0x${adminAlgorithmId.toString(16).toUpperCase()}`;
    throw invalid("adminAlgorithmId", `The admin algorithm id is ${given}. Use 0x82, which is three-key 3DES.`);
  }
  if (adminKey.length !== ADMIN_KEY_BYTES) {
    throw invalid("adminKey", `The admin key is ${adminKey.length} bytes long. Give 24 bytes, which is 48 hex digits.`);
  }
  if (adminKcv && !equalBytes(adminKcv, keyCheckValue(adminKey))) {
    throw invalid(
      "adminKcv",
      "The key check value is not the admin key's. Give the first 3 bytes of eight zero bytes encrypted with it.",
    );
  }
}

function checkPolicySuitsPiv({ minLength, maxLength }: PinPolicy): void {
  if (minLength <= FIELD_BYTES && maxLength >= MIN_PIN_BYTES) return;
  throw invalid(
    "pinPolicy",
    `The PIN policy allows no PIN of ${MIN_PIN_BYTES} to ${FIELD_BYTES} characters, as a PIV card's is. Correct the policy.`,
  );
}

function checkPolicy(policy: CreateRequest["pinPolicy"]): PinPolicy | null {
  if (!policy) return null;
  try {
    if (policy instanceof Uint8Array) return decodePinPolicy(policy);
    const problem = policyProblem(policy);
    if (problem) throw new Error(`the PIN policy ${problem}`);
    return policy;
  } catch (error) {
    throw invalid("pinPolicy", `${messageOf(error).replace(/^t/, "T")}. Correct the policy.`);
  }
}

function checkLength(parameter: "pin" | "puk", secret: Uint8Array, least: number): void {
  if (secret.length >= least && secret.length <= MAX_PIN_LENGTH) return;
  const verdict = `The ${parameter.toUpperCase()} is too ${secret.length < least ? "short" : "long"}`;
  throw invalid(parameter, `${verdict}. Give one of ${least} to ${MAX_PIN_LENGTH} bytes.`);
}

export function checkRequest(request: CreateRequest, tpmWasNamed: boolean): CheckedRequest {
  const { type = "gids", pin, puk = null, adminKey, generate, attestation: asked = "none" } = request;
  const name = checkName(request.name);
  if (!CARD_TYPES.includes(type)) throw invalid("type", "The card type is unknown. Choose gids or piv.");
  checkAdminKey(request);

  const attestation = ATTESTATION_TYPES.find((known, number) => asked === known || asked === number);
  if (!attestation) {
    throw invalid("attestation", "The attestation type is unknown. Choose none, AIK_ONLY or AIK_AND_CERTIFICATE.");
  }
  const attests = attestation !== "none";
  const pinPolicy = checkPolicy(request.pinPolicy);
  if (pinPolicy && type === "piv") checkPolicySuitsPiv(pinPolicy);
  const method = request.method ?? (attests ? "attestation" : pinPolicy || type === "piv" ? "pin-policy" : "plain");
  if (attests ? method !== "attestation" : pinPolicy && method === "plain") {
    throw invalid(
      "method",
      `The ${method} method takes no ${attests ? "attestation" : "PIN policy"}. Use a later one.`,
    );
  }

  if (puk) checkLength("puk", puk, MIN_SECRET_LENGTH);
  checkLength("pin", pin, method === "plain" ? MIN_SECRET_LENGTH : MIN_PIN_LENGTH);
  const problem = pinPolicy && pinProblem(pin, pinPolicy);
  if (problem) throw invalid("pin", `By its policy, the PIN ${problem}. Choose another PIN.`);

  const keyStore = request.keyStore ?? (attests || tpmWasNamed ? "tpm" : "software");
  if (attests && keyStore !== "tpm") {
    throw invalid("attestation", "Attestation needs keys in a TPM. Choose that key store, or no attestation.");
  }
  return { name, type, keyStore, attestation, parameters: { pin, puk, adminKey, pinPolicy, generate } };
}
