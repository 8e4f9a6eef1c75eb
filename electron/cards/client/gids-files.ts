// The minidriver's files on a GIDS card. A master file maps each path to a data object; cardcf counts changes, so that
// Windows drops what it has cached.
import { deflateSync, inflateSync } from "node:zlib";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { findTlv, tlv } from "../../../shared/iso7816/tlv";
import { Ins } from "../edge/instructions";
import { Status } from "../edge/status";
import { type Channel, refusal } from "./channel";

export interface Place {
  file: number;
  tag: number;
}

const MASTER_FILE: Place = { file: 0xa000, tag: 0xdf1f };
const USER_WRITES = 0xa010;
const FIRST_TAG = 0xdf21;
/** Tags that end in a byte with the top bit set would run on into a third. */
const TWO_BYTE_TAGS_END = 0xdf80;
const RECORD_BYTES = 28;
const NAME_BYTES = 9;
const FRESHNESS = { pins: 1, containers: 2, files: 4 };
const COMPRESSED = Uint8Array.of(1, 0);
const MAX_CERTIFICATE_BYTES = 0xffff;

export function recordsOf(bytes: Uint8Array, size: number): Buffer[] {
  const count = Math.floor(bytes.length / size);
  return Array.from({ length: count }, (_, index) => Buffer.from(bytes.subarray(index * size, (index + 1) * size)));
}

export async function getObject(channel: Channel, { file, tag }: Place): Promise<Uint8Array | null> {
  const { status, data } = await channel.send(Ins.GET_DATA, file, tlv(0x5c, Uint8Array.of(tag >> 8, tag & 0xff)));
  if (status === Status.NOT_FOUND || status === Status.NO_SUCH_DATA) return null;
  if (status !== Status.OK) throw refusal("give one of its files", status);
  return findTlv(data, [tag], "a file of the card") ?? null;
}

export async function putObject(channel: Channel, { file, tag }: Place, value: Uint8Array): Promise<void> {
  await channel.expect("write one of its files", Ins.PUT_DATA, file, tlv(tag, value));
}

export function packCertificate(der: Uint8Array): Uint8Array {
  return concatBytes(COMPRESSED, Uint8Array.of(der.length & 0xff, der.length >> 8), deflateSync(der));
}

export function unpackCertificate(stored: Uint8Array): Uint8Array | null {
  if (stored[0] !== COMPRESSED[0]) return stored;
  try {
    return inflateSync(stored.subarray(4), { maxOutputLength: MAX_CERTIFICATE_BYTES });
  } catch {
    return null;
  }
}

const nameAt = (record: Buffer, at: number) => record.toString("latin1", at, at + NAME_BYTES).split("\0")[0];

export class GidsFiles {
  private constructor(
    private readonly channel: Channel,
    private master: Uint8Array,
  ) {}

  /** Null for a card that has no file system yet. */
  static async open(channel: Channel): Promise<GidsFiles | null> {
    const master = await getObject(channel, MASTER_FILE);
    return master?.length ? new GidsFiles(channel, master) : null;
  }

  /** `path` is such as `mscp/cmapfile`, or `/cardcf`. */
  async read(path: string): Promise<Uint8Array | null> {
    const place = this.#places().get(path.toLowerCase());
    return place ? ((await getObject(this.channel, place)) ?? NO_BYTES) : null;
  }

  async write(path: string, value: Uint8Array): Promise<void> {
    await this.touch("files");
    const known = this.#places().get(path.toLowerCase());
    const place = known ?? this.#freePlace();
    await putObject(this.channel, place, value);
    if (known) return;
    const [directory = "", name = ""] = path.split("/");
    const record = Buffer.alloc(RECORD_BYTES);
    record.write(directory, 0);
    record.write(name, NAME_BYTES);
    record.writeUInt32LE(place.tag, 20);
    record.writeUInt32LE(place.file, 24);
    this.master = concatBytes(this.master, record);
    await putObject(this.channel, MASTER_FILE, this.master);
  }

  async touch(what: keyof typeof FRESHNESS): Promise<void> {
    const place = this.#places().get("/cardcf");
    const counts = Buffer.from((place && (await getObject(this.channel, place))) ?? NO_BYTES);
    if (!place || counts.length < 6) throw new UserError("The card's cardcf file is damaged. Use another card.");
    const [at, size] = [FRESHNESS[what], what === "pins" ? 1 : 2];
    counts.writeUIntLE((counts.readUIntLE(at, size) + 1) % 256 ** size, at, size);
    await putObject(this.channel, place, counts);
  }

  #places(): Map<string, Place> {
    return new Map(
      recordsOf(this.master.subarray(1), RECORD_BYTES).map((record) => [
        `${nameAt(record, 0)}/${nameAt(record, NAME_BYTES)}`.toLowerCase(),
        { tag: record.readUInt16LE(20), file: record.readUInt16LE(24) },
      ]),
    );
  }

  #freePlace(): Place {
    const taken = [...this.#places().values()].filter(({ file }) => file === USER_WRITES).map(({ tag }) => tag);
    for (let tag = FIRST_TAG; tag < TWO_BYTE_TAGS_END; tag++) {
      if (!taken.includes(tag)) return { file: USER_WRITES, tag };
    }
    throw refusal("take another file", Status.MEMORY_FULL);
  }
}
