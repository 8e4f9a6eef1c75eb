// A container is a record in mscp/cmapfile (the minidriver's CONTAINER_MAP_RECORD), one at the same index in the key map,
// a key file, and perhaps a certificate file.
import { randomUUID } from "node:crypto";
import { concatBytes, NO_BYTES, toHex } from "../../../shared/bytes";
import { Status } from "../edge/status";
import { type Channel, refusal } from "./channel";
import { type GidsFiles, getObject, type Place, putObject, recordsOf } from "./gids-files";

const CONTAINER_MAP = "mscp/cmapfile";
const CONTAINER_BYTES = 86;
const Field = { FLAGS: 80, SIGNATURE_BITS: 82, EXCHANGE_BITS: 84 } as const;
const [VALID, DEFAULT] = [1, 2];
const MAX_CONTAINERS = 126;

const KEY_MAP: Place = { file: 0xa000, tag: 0xdf20 };
const KEY_MAP_VERSION = 1;
const KEY_RECORD_BYTES = 12;
const KEY_EXCHANGE = 0x9a;
const FIRST_REFERENCE = 0x81;
export const KEY_FILES = 0xb000;

export interface Container {
  id: string;
  reference: number;
  certificatePath: string;
}

const hexByte = (byte: number) => toHex(Uint8Array.of(byte));
const flagsOf = (record: Buffer) => record.readUInt8(Field.FLAGS);

function containerAt(index: number, signsOnly: boolean): Container {
  const reference = FIRST_REFERENCE + index;
  return { id: hexByte(reference), reference, certificatePath: `mscp/${signsOnly ? "ksc" : "kxc"}${hexByte(index)}` };
}

async function readMap(files: GidsFiles): Promise<Buffer[]> {
  return recordsOf((await files.read(CONTAINER_MAP)) ?? NO_BYTES, CONTAINER_BYTES).slice(0, MAX_CONTAINERS);
}

export async function listContainers(files: GidsFiles): Promise<Container[]> {
  return (await readMap(files)).flatMap((record, index) =>
    flagsOf(record) & VALID ? containerAt(index, record.readUInt16LE(Field.EXCHANGE_BITS) === 0) : [],
  );
}

export async function freeContainer(files: GidsFiles): Promise<Container> {
  const records = await readMap(files);
  const unused = records.findIndex((record) => !(flagsOf(record) & VALID));
  if (unused < 0 && records.length === MAX_CONTAINERS) throw refusal("take another key", Status.MEMORY_FULL);
  return containerAt(unused < 0 ? records.length : unused, false);
}

/** Enters a key that is already in its file, for signing and key exchange. The first becomes the default. */
export async function registerContainer(
  channel: Channel,
  files: GidsFiles,
  { reference }: Container,
  { mechanism, bits }: { mechanism: number; bits: number },
): Promise<void> {
  const index = reference - FIRST_REFERENCE;
  const records = await readMap(files);
  const hasDefault = records.some((record) => (flagsOf(record) & (VALID | DEFAULT)) === (VALID | DEFAULT));
  const record = Buffer.alloc(CONTAINER_BYTES);
  record.write(randomUUID(), "utf16le");
  record.writeUInt8(hasDefault ? VALID : VALID | DEFAULT, Field.FLAGS);
  record.writeUInt16LE(bits, Field.EXCHANGE_BITS);
  records[index] = record;

  const keys = recordsOf(((await getObject(channel, KEY_MAP)) ?? NO_BYTES).subarray(1), KEY_RECORD_BYTES);
  const key = Buffer.alloc(KEY_RECORD_BYTES);
  key.writeUInt32LE(VALID, 0);
  key.set([mechanism, KEY_EXCHANGE], 4);
  key.writeUInt16LE(KEY_FILES | reference, 6);
  key.writeUInt16LE(0xffff, 8);
  keys[index] = key;
  // OpenSC refuses a card whose two maps differ in length.
  const keyMap = records.map((_, at) => keys[at] ?? Buffer.alloc(KEY_RECORD_BYTES).fill(0xff, 6, 10));

  await files.touch("containers");
  await putObject(channel, KEY_MAP, concatBytes(Uint8Array.of(KEY_MAP_VERSION), ...keyMap));
  await files.write(CONTAINER_MAP, concatBytes(...records));
}

/** Windows logs on with the default container, so one with no certificate gives way to the first that has. */
export async function preferCertified(files: GidsFiles, { reference }: Container): Promise<void> {
  const records = await readMap(files);
  const current = records.findIndex((record) => flagsOf(record) & DEFAULT);
  const holder = (await listContainers(files)).find((each) => each.reference === FIRST_REFERENCE + current);
  if (holder && (await files.read(holder.certificatePath))?.length) return;
  records.forEach((record, index) => {
    const mark = index === reference - FIRST_REFERENCE ? DEFAULT : 0;
    record.writeUInt8((flagsOf(record) & ~DEFAULT) | mark, Field.FLAGS);
  });
  await files.touch("containers");
  await files.write(CONTAINER_MAP, concatBytes(...records));
}
