// The data objects of a PIV card (SP 800-73-4 part 1), each named by its tag in hex.
import { gunzipSync } from "node:zlib";
import { concatBytes, fromHex, NO_BYTES } from "../../../shared/bytes";
import { findTlv, tlv } from "../../../shared/iso7816/tlv";
import { Ins } from "../edge/instructions";
import { Status } from "../edge/status";
import { type Channel, refusal } from "./channel";

const APPLICATION = 0x3fff;
const MAX_CERTIFICATE_BYTES = 0xffff;

export async function getObject(channel: Channel, tag: string): Promise<Uint8Array | null> {
  const { status, data } = await channel.send(Ins.GET_DATA, APPLICATION, tlv(0x5c, fromHex(tag)));
  if (status === Status.NOT_FOUND) return null;
  if (status !== Status.OK) throw refusal("give one of its objects", status);
  const value = findTlv(data, [0x53], "an object of the card");
  return value?.length ? value : null;
}

export async function putObject(channel: Channel, tag: string, value: Uint8Array): Promise<void> {
  const data = concatBytes(tlv(0x5c, fromHex(tag)), tlv(0x53, value));
  await channel.expect("write one of its objects", Ins.PUT_DATA, APPLICATION, data);
}

/** Anything at all can be stored in an object. */
export function fieldIn(object: Uint8Array | null, path: number[]): Uint8Array | undefined {
  try {
    return findTlv(object ?? NO_BYTES, path);
  } catch {
    return undefined;
  }
}

export function unpackCertificate(object: Uint8Array): Uint8Array | null {
  const stored = fieldIn(object, [0x70]);
  if (!stored || !fieldIn(object, [0x71])?.[0]) return stored ?? null;
  try {
    return gunzipSync(stored, { maxOutputLength: MAX_CERTIFICATE_BYTES });
  } catch {
    return null;
  }
}
