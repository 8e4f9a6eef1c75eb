// GET DATA and PUT DATA: GIDS 3, 4, 12.7 and 12.12.
import { concatBytes, fromHex } from "../../../shared/bytes";
import type { Command } from "../../../shared/iso7816/apdu";
import { parseTlvs, type Tlv, tlv } from "../../../shared/iso7816/tlv";
import { listedTag, nameOf, p1p2Of, requireData, templateOf } from "../edge/fields";
import { allocate, fromBase64, MAX_OBJECT_BYTES, toBase64 } from "../edge/memory";
import { refuse, Status } from "../edge/status";
import { FileAccess, mayAccess, requireAccess } from "./access";
import { APPLICATION_TEMPLATE } from "./files";
import { getPublicKey, putKey } from "./keys";
import { APPLICATION, CURRENT_FILE, type DataFile, fileOf, type Gids, type GidsState } from "./state";

const TAG_LIST = 0x5c;
/** GIDS 12.8 gives A3 for reading a key, but OpenSC sends the 70 that writes one. */
const KEY_TEMPLATE = 0x70;
const PUBLIC_KEY_REQUESTS = [KEY_TEMPLATE, 0xa3];
/** GIDS calls 7F71 the global PIN's, but middleware reads the application's PIN there. */
const STATUS_OBJECTS = new Map<number, "pin" | "puk">([
  [0x7f71, "pin"],
  [0x7f72, "pin"],
  [0x7f73, "puk"],
]);

/** EF.DIR, and EF.ATR: selection by name, chaining and extended lengths, one channel. */
const GLOBAL_FILES = new Map<number, Uint8Array>([
  [0x2f00, APPLICATION_TEMPLATE],
  [0x2f01, concatBytes(fromHex("43 01 F4  47 03 D0 01 C0"), tlv(0x46, Buffer.from("Cardbridge")))],
]);

const dataFilesOf = ({ files }: Readonly<GidsState>) => files.filter((file): file is DataFile => file.type === "data");

function addressedFile(id: number, { state, session }: Pick<Gids, "state" | "session">): DataFile {
  const file = fileOf(state, id === CURRENT_FILE ? (session.currentFile ?? refuse(Status.NO_CURRENT_FILE)) : id);
  return file.type === "data" ? file : refuse(Status.WRONG_FILE_TYPE);
}

type DataObject = Pick<Tlv, "tag" | "value">;

function objectsOf({ objects }: DataFile): DataObject[] {
  return Object.entries(objects).map(([name, value]) => ({ tag: Number.parseInt(name, 16), value: fromBase64(value) }));
}

/** `wanted` is null for every object, and 5C for their tags. */
function pick(objects: DataObject[], wanted: number | null): Uint8Array {
  if (wanted === TAG_LIST) return tlv(TAG_LIST, fromHex(objects.map(({ tag }) => nameOf(tag)).join("")));
  const found = objects.filter(({ tag }) => wanted === null || tag === wanted);
  return found.length > 0 ? Buffer.concat(found.map(({ tag, value }) => tlv(tag, value))) : refuse(Status.NO_SUCH_DATA);
}

function getFromApplication(card: Gids, wanted: number | null): Uint8Array {
  const which = wanted !== null && STATUS_OBJECTS.get(wanted);
  if (which) {
    const { triesLeft, tryLimit } = card.state[which] ?? refuse(Status.NO_SUCH_DATA);
    return tlv(wanted, tlv(0x97, Uint8Array.of(triesLeft)), tlv(0x93, Uint8Array.of(tryLimit)));
  }
  const files = dataFilesOf(card.state).filter(
    ({ activated, objects }) => activated && (wanted === null || wanted === TAG_LIST || nameOf(wanted) in objects),
  );
  const readable = files.filter((file) => mayAccess(card, file, FileAccess.GET));
  if (files.length > 0 && readable.length === 0) refuse(Status.DENIED);
  return pick(readable.flatMap(objectsOf), wanted);
}

export function getData(command: Command, card: Gids): Uint8Array {
  const id = p1p2Of(command);
  const [first = 0] = requireData(command);
  if (PUBLIC_KEY_REQUESTS.includes(first)) return getPublicKey(templateOf(command, first), card);
  const list = templateOf(command, TAG_LIST);
  const wanted = list.length > 0 ? listedTag(list) : null;
  if (id === APPLICATION) return getFromApplication(card, wanted);
  const global = GLOBAL_FILES.get(id);
  if (global) return pick(parseTlvs(global), wanted);
  const file = addressedFile(id, card);
  requireAccess(card, file, FileAccess.GET);
  const found = pick(objectsOf(file), wanted);
  card.session.currentFile = file.id;
  return found;
}

/** The one file that has the object. */
function holderOf(state: GidsState, name: string): DataFile {
  const [file, another] = dataFilesOf(state).filter(({ objects }) => name in objects);
  return another ? refuse(Status.NOT_NOW) : (file ?? refuse(Status.NO_SUCH_DATA));
}

/** The objects of a chain are written together, or not at all (GIDS 4.4). */
export async function putData(command: Command, card: Gids): Promise<void> {
  const id = p1p2Of(command);
  const data = requireData(command);
  if (id === APPLICATION && data[0] === KEY_TEMPLATE) return putKey(templateOf(command, KEY_TEMPLATE), card);
  if (GLOBAL_FILES.has(id)) refuse(Status.DENIED);
  const objects = parseTlvs(data);
  const { memory, session } = card;
  await allocate(memory, (state) => {
    for (const { tag, value } of objects) {
      const name = nameOf(tag);
      const file = id === APPLICATION ? holderOf(state, name) : addressedFile(id, { state, session });
      requireAccess({ state, session }, file, FileAccess.PUT);
      // A key that is sent to a data file by mistake must not become readable.
      if (tag === 0 || tag === TAG_LIST || tag === KEY_TEMPLATE) refuse(Status.WRONG_DATA);
      if (value.length > MAX_OBJECT_BYTES) refuse(Status.MEMORY_FULL);
      if (value.length === 0 && name in file.objects) delete file.objects[name];
      else file.objects[name] = toBase64(value);
    }
  });
  if (id !== APPLICATION && id !== CURRENT_FILE) session.currentFile = id;
}
