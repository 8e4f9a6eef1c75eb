// What kind of data a card or a reader was asked for. What is not listed as harmless is somebody's.
import { toHex } from "../../bytes";
import { aidName } from "../../iso7816/aids";
import type { Command } from "../../iso7816/apdu";
import { Attribute } from "../../pcsc/attributes";
import type { Keep } from "./keep";

/** The kinds that must all be kept for the data to stay. Harmless data has none. */
export type Needs = Keep;

const HARMLESS: Needs = [];
const CARD_DATA: Needs = ["certificates"];
const SERIAL: Needs = ["serials"];
/** It could be anything. */
export const UNKNOWN_DATA: Needs = ["certificates", "serials"];

const [SELECT, MANAGE_ENVIRONMENT, GET_DATA, GET_DATA_BY_TAG] = [0xa4, 0x22, 0xca, 0xcb];
/** OpenPGP's whole AID ends in the card's serial number. */
const AID_WITH_SERIAL = /^D27600012401.{6}/;
const MAX_AID_BYTES = 16;
const TAG_LIST = /^5C0[0-3](..){0,3}$/;
/** P1, P2 and data: GIDS's counts of tries, and PIV's discovery object. */
const HARMLESS_OBJECTS = /^3FFF5C(027F7[123]|017E)$/;
/** PIV's CHUID and CCC, GIDS's cardid, GlobalPlatform's CPLC and image number, and OpenPGP's AID. */
const SERIAL_OBJECTS = /^(3FFF5C035FC10[27]|A0125C02DF20|9F7F|0045|004F|005A|006E)$/;
const HARMLESS_TEXTS = new Set<number>([Attribute.VENDOR_NAME, Attribute.VENDOR_IFD_TYPE, Attribute.ATR_STRING]);
const NUMBER_BYTES = 4;

export function needsOfCommand({ ins, data }: Command): Needs {
  if (ins === SELECT && data.length <= MAX_AID_BYTES) return AID_WITH_SERIAL.test(toHex(data)) ? SERIAL : HARMLESS;
  if (ins === MANAGE_ENVIRONMENT && data.length <= MAX_AID_BYTES) return HARMLESS;
  return ins === GET_DATA_BY_TAG && TAG_LIST.test(toHex(data)) ? HARMLESS : CARD_DATA;
}

export function needsOfResponse({ cla, ins, p1, p2, data }: Command): Needs {
  if (ins === SELECT) return ["PIV", "GIDS"].includes(aidName(data) ?? "") ? HARMLESS : UNKNOWN_DATA;
  if (ins !== GET_DATA && ins !== GET_DATA_BY_TAG) return CARD_DATA;
  const object = toHex(Uint8Array.of(p1, p2)) + toHex(data);
  if (HARMLESS_OBJECTS.test(object)) return HARMLESS;
  // PC/SC part 3 gives a contactless card's UID in class FF.
  return cla === 0xff || SERIAL_OBJECTS.test(object) ? SERIAL : CARD_DATA;
}

export function needsOfAttribute(attribute: number, size: number): Needs {
  if (attribute === Attribute.VENDOR_IFD_SERIAL_NO) return SERIAL;
  return HARMLESS_TEXTS.has(attribute) || size <= NUMBER_BYTES ? HARMLESS : ["names", "serials"];
}
