// What a command asks for: ISO 7816-4 section 11, 7816-8 section 5, SP 800-73-4 part 2, GIDS section 12.
import { toHex } from "../bytes";
import { type Application, aidName } from "./aids";
import type { Command } from "./apdu";
import { instructionName } from "./apdu-words";
import {
  algorithmName,
  byteCount,
  fileName,
  hexOf,
  keyName,
  type Names,
  numberOf,
  objectName,
  secretName,
} from "./card-names";
import { valueAt } from "./tlv-scan";

export interface CommandWords {
  /** `VERIFY PIN` */
  asked: string;
  p1?: string;
  p2?: string;
  /** P1 and P2 as one number. */
  p1p2?: string;
}

/** `data` is empty when it is masked, and `size` is its length even so. */
export type Shown = Pick<Command, "cla" | "ins" | "p1" | "p2" | "data" | "le"> & { size: number };
type Wording = (command: Shown, application: Application, name: string) => CommandWords;

const MAX_NAME_BYTES = 16;
const list = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(", ");
const sized = (words: string, size: number) => list(words, size > 0 && byteCount(size));
const byteAt = (data: Uint8Array, ...path: number[]) => valueAt(data, ...path)?.[0];
const named = (id: number | undefined, name: typeof keyName, application: Application) =>
  id === undefined ? undefined : name(id, application);

const SELECT_BY: Names = {
  "00": "by file identifier",
  "01": "a child DF",
  "02": "an EF of the current DF",
  "03": "the parent DF",
  "04": "by application name",
  "08": "by path from the MF",
  "09": "by path from the current DF",
};
const OCCURRENCES = ["first", "last", "next", "previous"];
const SELECT_RETURNS = ["control information", "control parameters", "management data", "nothing"];

const select: Wording = ({ p1, p2, data }, application) => {
  let target = toHex(data.subarray(0, MAX_NAME_BYTES));
  if (p1 === 0x04) target = aidName(data) ?? (target ? `application ${target}` : "default application");
  else if (data.length === 2) target = fileName(numberOf(data), application);
  else if (data.length === 0) target = p1 === 0x03 ? "parent" : "MF";
  else if (p1 >= 0x08) target = `path ${target.replace(/(....)(?=.)/g, "$1/")}`;
  const p2Words = `${OCCURRENCES[p2 & 3]} match, return ${SELECT_RETURNS[(p2 >> 2) & 3]}`;
  return { asked: `SELECT ${target}`, p1: SELECT_BY[hexOf(p1)], p2: p2Words };
};

const verify: Wording = ({ p1, p2, size }, application) => {
  if (application === "gids" && p2 === 0x82) return { asked: "VERIFY to log off", p2: "end every logon" };
  const secret = secretName(p2, application);
  if (p1 === 0xff) return { asked: `VERIFY to log off ${secret}`, p1: "end the logon", p2: secret };
  return { asked: size > 0 ? `VERIFY ${secret}` : `VERIFY ${secret} status`, p2: secret };
};

const change: Wording = ({ p1, p2 }, application) => {
  const secret = secretName(p2, application);
  return { asked: `${p1 ? "SET" : "CHANGE"} ${secret}`, p1: p1 ? "new value only" : "old value, then new", p2: secret };
};

const RESET_DATA = ["PUK, then new PIN", "PUK only", "new PIN only", "no data"];
const unblock: Wording = ({ p1, p2 }, application) => {
  const secret = secretName(p2, application);
  return { asked: `UNBLOCK ${secret} ${p1 < 2 ? "with the PUK" : "as admin"}`, p1: RESET_DATA[p1], p2: secret };
};

const ENVIRONMENT_ACTIONS: Names = { "01": "SET", "02": "STORE", "03": "RESTORE", "04": "ERASE" };
const ENVIRONMENT_USES: Names = {
  40: "to sign, decipher or authenticate",
  80: "to verify, encipher or check",
  C0: "both ways",
};
const PURPOSES: Names = {
  A4: "authentication",
  A6: "key agreement",
  AA: "hashing",
  B4: "checksums",
  B6: "signing",
  B8: "encryption",
};

const environment: Wording = ({ p1, p2, data }, application) => {
  const action = ENVIRONMENT_ACTIONS[hexOf(p1 & 0x0f)] ?? "MANAGE";
  if (action !== "SET") return { asked: `${action} SECURITY ENVIRONMENT ${p2}`, p1: action.toLowerCase() };
  const purpose = p2 === 0xb8 && p1 === 0x41 ? "deciphering" : PURPOSES[hexOf(p2)];
  const key = named(byteAt(data, 0x84) ?? byteAt(data, 0x83), keyName, application);
  const algorithm = named(byteAt(data, 0x80), algorithmName, application);
  return {
    asked: list(`SET SECURITY ENVIRONMENT for ${purpose ?? hexOf(p2)}`, key, algorithm),
    p1: list("set", ENVIRONMENT_USES[hexOf(p1 & 0xc0)]),
    p2: purpose,
  };
};

const OPERATIONS: Names = {
  "9E9A": "SIGN",
  "9EAC": "SIGN",
  "9EBC": "SIGN",
  8086: "DECIPHER",
  8082: "DECIPHER",
  8084: "DECIPHER",
  8680: "ENCIPHER",
  8280: "ENCIPHER",
  8480: "ENCIPHER",
  9080: "HASH",
  "90A0": "HASH",
  "8E80": "COMPUTE CHECKSUM",
  "00A2": "VERIFY CHECKSUM",
  "00A8": "VERIFY SIGNATURE",
  "00AE": "VERIFY CERTIFICATE",
  "00BE": "VERIFY CERTIFICATE",
};

const operation: Wording = ({ p1, p2, size }, _, name) => {
  const known = OPERATIONS[hexOf((p1 << 8) | p2, 2)];
  return { asked: sized(known ?? name, size), p1p2: known?.toLowerCase() };
};

const authenticate: Wording = ({ p1, p2 }, application, name) => {
  if (p2 === 0) return { asked: application === "gids" ? `${name} admin key` : name, p2: "the key that was set" };
  const [key, algorithm] = [keyName(p2, application), algorithmName(p1, application)];
  const told = p1 !== 0 || application === "piv";
  return { asked: list(`${name} ${key}`, told && algorithm), p1: told ? algorithm : undefined, p2: key };
};

const generate: Wording = ({ p1, p2, data }, application, name) => {
  const key = named(p2 || byteAt(data, 0xac, 0x83), keyName, application);
  const algorithm = named(byteAt(data, 0xac, 0x80), algorithmName, application);
  const verb = p1 === 0x81 ? "READ PUBLIC KEY" : name;
  return { asked: list(key ? `${verb} ${key}` : verb, algorithm), p2: p2 ? key : undefined };
};

function objectIn(data: Uint8Array, application: Application, file: number): string | undefined {
  const tags = valueAt(data, 0x5c);
  if (tags?.length === 0) return "every object";
  if (tags && tags.length <= 3) return objectName(numberOf(tags), application, file) ?? `object ${toHex(tags)}`;
  const key = application === "gids" ? (byteAt(data, 0x70, 0x84) ?? byteAt(data, 0xa3, 0x84)) : undefined;
  return key === undefined ? undefined : `public ${keyName(key, application)}`;
}

const dataObject: Wording = ({ cla, ins, p1, p2, data, size }, application, name) => {
  const id = (p1 << 8) | p2;
  const writes = ins >= 0xda;
  if (cla === 0xff) return { asked: `${name} ${p1 === 0 ? "card UID" : "historical bytes"} from the reader` };
  if (ins % 2 === 0) {
    const object = objectName(id, application) ?? `object ${hexOf(id, 2)}`;
    return { asked: sized(`${name} ${object}`, size), p1p2: object };
  }
  const file = fileName(id, application);
  const object = objectIn(data, application, id);
  const place = id !== 0x3fff && `in file ${object ? hexOf(id, 2) : file}`;
  return { asked: sized([name, object, place].filter(Boolean).join(" "), writes ? size : 0), p1p2: `file ${file}` };
};

const binary: Wording = ({ ins, p1, p2, size }, application, name) => {
  if (ins % 2 === 1) return { asked: name, p1p2: `file ${fileName((p1 << 8) | p2, application)}` };
  if (p1 < 0x80) return { asked: sized(`${name} at ${(p1 << 8) | p2}`, size), p1p2: `offset ${(p1 << 8) | p2}` };
  const file = `short file ${p1 & 0x1f}`;
  return { asked: sized(`${name} ${file} at ${p2}`, size), p1: file, p2: `offset ${p2}` };
};

const record: Wording = ({ p1, p2, size }, _, name) => {
  const file = p2 >> 3 ? `short file ${p2 >> 3}` : "the current file";
  const which = p2 & 4 ? String(p1) : OCCURRENCES[p2 & 3];
  return { asked: sized(`${name} ${which} of ${file}`, size), p1: `record ${which}`, p2: file };
};

const channel: Wording = ({ p1, p2 }) => ({
  asked: `${p1 & 0x80 ? "CLOSE" : "OPEN"} CHANNEL${p2 ? ` ${p2}` : ""}`,
  p1: p1 & 0x80 ? "close" : "open",
});

const create: Wording = ({ data, size }, application, name) => {
  const id = valueAt(data, 0x62, 0x83);
  return { asked: id?.length === 2 ? `${name} ${fileName(numberOf(id), application)}` : sized(name, size) };
};

const slot: Wording = ({ p2 }, application, name) => ({
  asked: `${name} ${keyName(p2, application)}`,
  p2: keyName(p2, application),
});

/** By the instruction's name. */
const WORDINGS: Record<string, Wording> = {
  SELECT: select,
  VERIFY: verify,
  "CHANGE REFERENCE DATA": change,
  "RESET RETRY COUNTER": unblock,
  "MANAGE SECURITY ENVIRONMENT": environment,
  "PERFORM SECURITY OPERATION": operation,
  "GENERAL AUTHENTICATE": authenticate,
  "INTERNAL AUTHENTICATE": authenticate,
  "EXTERNAL AUTHENTICATE": authenticate,
  "GENERATE KEY PAIR": generate,
  "GET DATA": dataObject,
  "PUT DATA": dataObject,
  "READ BINARY": binary,
  "WRITE BINARY": binary,
  "UPDATE BINARY": binary,
  "ERASE BINARY": binary,
  "READ RECORD": record,
  "WRITE RECORD": record,
  "UPDATE RECORD": record,
  "MANAGE CHANNEL": channel,
  "CREATE FILE": create,
  "IMPORT KEY": authenticate,
  "GET METADATA": slot,
  ATTEST: ({ p1 }, piv, name) => ({ asked: `${name} ${keyName(p1, piv)}`, p1: keyName(p1, piv) }),
  "MOVE KEY": ({ p1, p2 }, piv) => ({
    asked: p1 === 0xff ? `DELETE ${keyName(p2, piv)}` : `MOVE ${keyName(p2, piv)} to ${keyName(p1, piv)}`,
    p1: p1 === 0xff ? "delete" : keyName(p1, piv),
    p2: keyName(p2, piv),
  }),
  "SET PIN RETRIES": ({ p1, p2 }, _, name) => ({
    asked: `${name} ${p1} for the PIN, ${p2} for the PUK`,
    p1: `${p1} for the PIN`,
    p2: `${p2} for the PUK`,
  }),
  "SET MANAGEMENT KEY": ({ p2 }, _, name) => ({ asked: name, p2: p2 === 0xfe ? "needs a touch" : "needs no touch" }),
};

export function commandWords(command: Shown, application: Application): CommandWords {
  const { cla, ins, p1, p2, size } = command;
  const name = instructionName(cla, ins, application);
  if (!name) return { asked: sized(toHex(Uint8Array.of(cla, ins, p1, p2), " "), size) };
  return WORDINGS[name]?.(command, application, name) ?? { asked: sized(name, size) };
}
