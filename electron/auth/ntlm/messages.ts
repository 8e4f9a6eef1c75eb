// The three NTLM messages, [MS-NLMP] 2.2. Only the Unicode forms are used.
import { concatBytes, equalBytes, NO_BYTES } from "../../../shared/bytes";
import { WireReader, WireWriter } from "../../../shared/wire";
import { utf16 } from "./keys";

/** 2.2.2.5 */
export const FLAG = {
  UNICODE: 0x1,
  REQUEST_TARGET: 0x4,
  SIGN: 0x10,
  SEAL: 0x20,
  NTLM: 0x200,
  ALWAYS_SIGN: 0x8000,
  TARGET_TYPE_SERVER: 0x20000,
  EXTENDED_SESSIONSECURITY: 0x80000,
  TARGET_INFO: 0x800000,
  VERSION: 0x2000000,
  KEY_128: 0x20000000,
  KEY_EXCH: 0x40000000,
  KEY_56: 0x80000000,
} as const;

/** Nothing weaker is accepted from a peer. */
export const REQUIRED_FLAGS = FLAG.UNICODE | FLAG.SIGN | FLAG.SEAL | FLAG.EXTENDED_SESSIONSECURITY | FLAG.KEY_128;

export const OFFERED_FLAGS =
  (REQUIRED_FLAGS | FLAG.REQUEST_TARGET | FLAG.NTLM | FLAG.ALWAYS_SIGN | FLAG.VERSION | FLAG.KEY_EXCH | FLAG.KEY_56) >>>
  0;

/** 2.2.2.1 */
export const AV = {
  EOL: 0,
  NB_COMPUTER_NAME: 1,
  NB_DOMAIN_NAME: 2,
  DNS_COMPUTER_NAME: 3,
  DNS_DOMAIN_NAME: 4,
  FLAGS: 6,
  TIMESTAMP: 7,
  TARGET_NAME: 9,
  CHANNEL_BINDINGS: 10,
} as const;

export const AV_FLAG_MIC = 0x2;
export const MIC_SPAN = { start: 72, end: 88 };
/** Where the AV pairs start in an NTLMv2 client challenge, 2.2.2.7. */
export const BLOB_HEADER_SIZE = 28;

const SIGNATURE = Buffer.from("NTLMSSP\0");
const TYPE = { NEGOTIATE: 1, CHALLENGE: 2, AUTHENTICATE: 3 } as const;
/** 2.2.2.10, which is for debugging only: 10.0, revision 15. */
const VERSION = Uint8Array.of(10, 0, 0, 0, 0, 0, 0, 15);
const MAX_MESSAGE_SIZE = 16 * 1024;

export type AvPairs = Map<number, Uint8Array>;

export interface Challenge {
  flags: number;
  targetName: string;
  serverChallenge: Uint8Array;
  targetInfo: AvPairs;
}

export interface Authenticate {
  flags: number;
  lmResponse: Uint8Array;
  ntResponse: Uint8Array;
  domain: string;
  user: string;
  workstation: string;
  encryptedSessionKey: Uint8Array;
}

export function isNtlm(token: Uint8Array): boolean {
  return equalBytes(token.subarray(0, SIGNATURE.length), SIGNATURE);
}

/** A message's fixed part, with the fields that point into its payload. */
class MessageWriter extends WireWriter {
  readonly #payload: Uint8Array[] = [];

  constructor(
    type: number,
    private payloadEnd: number,
  ) {
    super();
    this.bytes(SIGNATURE).u32(type);
  }

  payload(value: Uint8Array): this {
    this.u16(value.length).u16(value.length).u32(this.payloadEnd);
    this.payloadEnd += value.length;
    this.#payload.push(value);
    return this;
  }

  override finish(): Uint8Array {
    return concatBytes(super.finish(), ...this.#payload);
  }
}

class MessageReader extends WireReader {
  constructor(
    private readonly message: Uint8Array,
    type: keyof typeof TYPE,
  ) {
    super(message, `the NTLM ${type} message`);
    if (message.length > MAX_MESSAGE_SIZE) throw this.error("is longer than 16 KB");
    if (!isNtlm(this.bytes(SIGNATURE.length)) || this.u32() !== TYPE[type]) throw this.error("is some other message");
  }

  payload(): Uint8Array {
    const length = this.u16();
    const offset = this.skip(2).u32();
    if (length > 0 && offset + length > this.message.length) throw this.error("points past its end");
    return this.message.subarray(offset, offset + length);
  }

  text(): string {
    return Buffer.from(this.payload()).toString("utf16le");
  }
}

export function encodeNegotiate(flags: number): Uint8Array {
  return new MessageWriter(TYPE.NEGOTIATE, 40).u32(flags).payload(NO_BYTES).payload(NO_BYTES).bytes(VERSION).finish();
}

/** Returns its flags. */
export function decodeNegotiate(message: Uint8Array): number {
  return new MessageReader(message, "NEGOTIATE").u32();
}

export function encodeChallenge({ flags, targetName, serverChallenge, targetInfo }: Challenge): Uint8Array {
  const wire = new MessageWriter(TYPE.CHALLENGE, 56)
    .payload(utf16(targetName))
    .u32(flags)
    .bytes(serverChallenge)
    .zeros(8);
  return wire
    .payload(encodeAvPairs(targetInfo))
    .bytes(flags & FLAG.VERSION ? VERSION : new Uint8Array(8))
    .finish();
}

export function decodeChallenge(message: Uint8Array): Challenge {
  const wire = new MessageReader(message, "CHALLENGE");
  return {
    targetName: wire.text(),
    flags: wire.u32(),
    serverChallenge: wire.bytes(8),
    targetInfo: decodeAvPairs(wire.skip(8).payload()),
  };
}

/** With zeros where the MIC goes. */
export function encodeAuthenticate(message: Authenticate): Uint8Array {
  const wire = new MessageWriter(TYPE.AUTHENTICATE, MIC_SPAN.end)
    .payload(message.lmResponse)
    .payload(message.ntResponse);
  for (const text of [message.domain, message.user, message.workstation]) wire.payload(utf16(text));
  return wire.payload(message.encryptedSessionKey).u32(message.flags).bytes(VERSION).zeros(16).finish();
}

export function decodeAuthenticate(message: Uint8Array): Authenticate {
  const wire = new MessageReader(message, "AUTHENTICATE");
  return {
    lmResponse: wire.payload(),
    ntResponse: wire.payload(),
    domain: wire.text(),
    user: wire.text(),
    workstation: wire.text(),
    encryptedSessionKey: wire.payload(),
    flags: wire.u32(),
  };
}

export function encodeAvPairs(pairs: AvPairs): Uint8Array {
  const wire = new WireWriter();
  for (const [id, value] of pairs) wire.u16(id).u16(value.length).bytes(value);
  return wire.u16(AV.EOL).u16(0).finish();
}

export function decodeAvPairs(bytes: Uint8Array): AvPairs {
  const wire = new WireReader(bytes, "NTLM's target information");
  const pairs: AvPairs = new Map();
  for (let id = wire.u16(); id !== AV.EOL; id = wire.u16()) pairs.set(id, wire.bytes(wire.u16()));
  return pairs;
}

export function avFlagsOf(pairs: AvPairs): number {
  const value = pairs.get(AV.FLAGS);
  return value ? new WireReader(value, "NTLM's MsvAvFlags").u32() : 0;
}
