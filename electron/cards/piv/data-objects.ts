// The data model of SP 800-73-4 part 1, and SELECT, GET DATA and PUT DATA of part 2.
import { randomUUID } from "node:crypto";
import { concatBytes, equalBytes, fromHex } from "../../../shared/bytes";
import type { Command } from "../../../shared/iso7816/apdu";
import { tlv } from "../../../shared/iso7816/tlv";
import { field, fieldsOf, listedTag, nameOf, requireData, requireP1P2, templateOf } from "../edge/fields";
import { allocate, fromBase64, MAX_OBJECT_BYTES, toBase64 } from "../edge/memory";
import { isLoggedOn } from "../edge/pins";
import { refuse, Status } from "../edge/status";
import { type Piv, type PivState, requireAdmin } from "./state";

const RID = fromHex("A0 00 00 03 08");
const PIX = fromHex("00 00 10 00 01 00");
const AID = concatBytes(RID, PIX);

const TAG_LIST = 0x5c;
const CONTAINER = 0x53;
const CURRENT_APPLICATION = 0x3fff;

const CHUID = 0x5fc102;
const CCC = 0x5fc107;
const DISCOVERY = 0x7e;
/** With the discovery object, the only one that is not wrapped in 53. */
const BIOMETRIC_TEMPLATES = 0x7f61;
/** Fingerprints, facial image, printed information, iris images and pairing code. */
const READ_WITH_PIN = [0x5fc103, 0x5fc108, 0x5fc109, 0x5fc121, 0x5fc123];

/** The PIN usage policy: the application's own PIN, and no other. */
const DISCOVERY_OBJECT = tlv(DISCOVERY, tlv(0x4f, AID), tlv(0x5f2f, Uint8Array.of(0x40, 0x00)));
/** Agency, system and credential numbers of all nines mark an issuer outside government, and defer to the GUID. */
const NON_FEDERAL_FASC_N = fromHex("D4E739DA739CED39CE739D836858210842108421C84210C3EB");
const VALID_YEARS = 20;

function isContainer(tag: number): boolean {
  const standard = tag >= 0x5fc101 && tag <= 0x5fc123 && tag !== 0x5fc104;
  const yubico = tag >= 0x5fff00 && tag <= 0x5fff15;
  return standard || yubico;
}

/** Windows does not use a card without these two. */
export function identityObjects(): PivState["objects"] {
  const guid = fromHex(randomUUID().replaceAll("-", ""));
  const expiry = Buffer.from(`${new Date().getUTCFullYear() + VALID_YEARS}1231`);
  const chuid = concatBytes(tlv(0x30, NON_FEDERAL_FASC_N), tlv(0x34, guid), tlv(0x35, expiry), tlv(0x3e), tlv(0xfe));
  // The card identifier is the GSC-IS RID, no particular maker, a Java card, then 14 bytes that are the card's own.
  const ccc = concatBytes(
    tlv(0xf0, fromHex("A000000116 FF 02"), guid.subarray(2)),
    fromHex("F1 01 21  F2 01 21  F3 00  F4 01 00  F5 01 10  F6 00  F7 00  FA 00  FB 00  FC 00  FD 00  FE 00"),
  );
  return { [nameOf(CHUID)]: toBase64(chuid), [nameOf(CCC)]: toBase64(ccc) };
}

/** The application is selected from the start, and stays so whatever else is asked for. */
export function select({ p1, p2, data }: Command): Uint8Array | undefined {
  if (p1 !== 0x04 || (p2 !== 0x00 && p2 !== 0x0c)) refuse(Status.WRONG_P1_P2);
  if (data.length < RID.length || !equalBytes(data, AID.subarray(0, data.length))) refuse(Status.NOT_FOUND);
  return p2 === 0 ? tlv(0x61, tlv(0x4f, PIX), tlv(0x79, tlv(0x4f, RID))) : undefined;
}

export function getData(command: Command, card: Piv): Uint8Array {
  requireP1P2(command, CURRENT_APPLICATION);
  const tag = listedTag(templateOf(command, TAG_LIST));
  if (tag === DISCOVERY) return DISCOVERY_OBJECT;
  if (READ_WITH_PIN.includes(tag) && !isLoggedOn(card)) refuse(Status.DENIED);
  const value = card.state.objects[nameOf(tag)] ?? refuse(Status.NOT_FOUND);
  return tlv(tag === BIOMETRIC_TEMPLATES ? tag : CONTAINER, fromBase64(value));
}

function objectOf(data: Uint8Array): { tag: number; value: Uint8Array } {
  const fields = fieldsOf(data);
  // The discovery object describes what the card does, so it cannot be told to say otherwise.
  if (fields.has(DISCOVERY)) refuse(Status.UNSUPPORTED);
  if (fields.size === 1) return { tag: BIOMETRIC_TEMPLATES, value: field(fields, BIOMETRIC_TEMPLATES) };
  const tag = listedTag(field(fields, TAG_LIST));
  return fields.size === 2 && isContainer(tag) ? { tag, value: field(fields, CONTAINER) } : refuse(Status.WRONG_DATA);
}

export async function putData(command: Command, { memory, session }: Piv): Promise<void> {
  requireP1P2(command, CURRENT_APPLICATION);
  const { tag, value } = objectOf(requireData(command));
  await allocate(memory, (state) => {
    requireAdmin({ state, session });
    if (value.length > MAX_OBJECT_BYTES) refuse(Status.MEMORY_FULL);
    if (value.length === 0) delete state.objects[nameOf(tag)];
    else state.objects[nameOf(tag)] = toBase64(value);
  });
}
