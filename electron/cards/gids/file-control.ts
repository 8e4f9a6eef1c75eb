// File control parameters (GIDS 2.6.2), and the mechanisms that a key file lists (GIDS 8).
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { parseTlvs, tlv } from "../../../shared/iso7816/tlv";
import { field, fieldsOf, numberField } from "../edge/fields";
import { fromBase64, toBase64 } from "../edge/memory";
import { refuse, Status } from "../edge/status";
import { parseRules } from "./access";
import { ADMIN_KEY_REFERENCE, type GidsFile, type KeyFile, Template } from "./state";

const Descriptor = { data: 0x39, key: 0x18 } as const;
const RESERVED_IDS = [0x0000, 0x2f00, 0x2f01, 0x3f00, 0x3fff, 0xffff];
const KEY_FILE_PREFIX = 0xb0;
const MAX_TEMPLATE_BYTES = 512;

export const LifeCycleByte = { initialization: 0x03, operational: 0x07, deactivated: 0x06, terminated: 0x0c } as const;
export const TRIPLE_DES = 0x02;
/** By the low four bits of a mechanism reference. */
export const ALGORITHMS: Record<number, KeyAlgorithm> = { 6: "rsa1024", 7: "rsa2048", 8: "rsa3072", 9: "rsa4096" };
/** The high four bits. */
export const Scheme = { RAW: 0x00, PKCS1: 0x40, OAEP: 0x80, RAW_SIGNATURE: 0x10, PKCS1_SIGNATURE: 0x50 } as const;

const SCHEMES: Record<number, number[]> = {
  [Template.SIGNATURE]: [Scheme.RAW_SIGNATURE, Scheme.PKCS1_SIGNATURE],
  [Template.CONFIDENTIALITY]: [Scheme.RAW, Scheme.PKCS1, Scheme.OAEP],
};

export interface KeyUse {
  template: number;
  mechanism: number;
  reference: number;
  /** The usage qualifier byte. */
  usage: number;
  /** Operations for each verification of the PIN; 0 for any number (GIDS 7.4). */
  limit: number;
}

function parseUses(templates: Uint8Array): KeyUse[] {
  return parseTlvs(templates).map(({ tag, value }) => {
    const fields = fieldsOf(value);
    const counter = fields.get(0xa3);
    return {
      template: tag,
      mechanism: numberField(fields, 0x80),
      reference: numberField(fields, fields.has(0x84) ? 0x84 : 0x83),
      usage: numberField(fields, 0x95),
      limit: counter ? numberField(fieldsOf(counter), 0x90, 2) : 0,
    };
  });
}

export const usesOf = (file: KeyFile): KeyUse[] => parseUses(fromBase64(file.templates));

function isSupported({ template, mechanism }: KeyUse, reference: number): boolean {
  if (reference === ADMIN_KEY_REFERENCE) return template === Template.AUTHENTICATION && mechanism === TRIPLE_DES;
  return (mechanism & 0x0f) in ALGORITHMS && (SCHEMES[template]?.includes(mechanism & 0xf0) ?? false);
}

/** The file that the value of an FCP template asks for. */
export function parseFileControl(template: Uint8Array): GidsFile {
  const fields = fieldsOf(template);
  const descriptor = numberField(fields, 0x82);
  const id = numberField(fields, 0x83, 2);
  const rules = field(fields, 0x8c);
  parseRules(rules);
  if (RESERVED_IDS.includes(id)) refuse(Status.WRONG_DATA);
  const file = { id, activated: false, rules: toBase64(rules) };
  if (descriptor === Descriptor.data && fields.size === 3) return { ...file, type: "data", objects: {} };

  const templates = field(fields, 0xa5);
  if (descriptor !== Descriptor.key || fields.size !== 4 || templates.length > MAX_TEMPLATE_BYTES)
    refuse(Status.WRONG_DATA);
  const uses = parseUses(templates);
  const first = uses[0] ?? refuse(Status.WRONG_DATA);
  // OpenSC writes reference 83 into the templates of every signature key, and means the one in the file's identifier.
  const reference = id >> 8 === KEY_FILE_PREFIX ? id & 0xff : first.reference;
  if (reference < ADMIN_KEY_REFERENCE || !uses.every((use) => isSupported(use, reference))) refuse(Status.WRONG_DATA);
  return { ...file, type: "key", reference, templates: toBase64(templates), pair: null };
}

function lifeCycleOf(file: GidsFile): number {
  if (!file.activated) return LifeCycleByte.initialization;
  const empty = file.type === "key" && file.reference !== ADMIN_KEY_REFERENCE && !file.pair;
  return empty ? LifeCycleByte.deactivated : LifeCycleByte.operational;
}

export function fileControlOf(file: GidsFile): Uint8Array {
  return tlv(
    0x62,
    tlv(0x82, Uint8Array.of(Descriptor[file.type])),
    tlv(0x83, Uint8Array.of(file.id >> 8, file.id & 0xff)),
    tlv(0x8a, Uint8Array.of(lifeCycleOf(file))),
    tlv(0x8c, fromBase64(file.rules)),
    file.type === "key" ? tlv(0xa5, fromBase64(file.templates)) : null,
  );
}
