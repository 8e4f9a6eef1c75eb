// The file system that Windows' inbox minidriver expects: an EF for each of its access conditions, and a master file
// that maps its paths to data objects.
import { randomBytes } from "node:crypto";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { tlv } from "../../../shared/iso7816/tlv";
import { nameOf } from "../edge/fields";
import { toBase64 } from "../edge/memory";
import { Condition, FileAccess } from "./access";
import { TRIPLE_DES } from "./file-control";
import { ADMIN_KEY_REFERENCE, type GidsFile, Template } from "./state";

const { ALWAYS, ADMIN, PIN_OR_ADMIN, NEVER } = Condition;

const DIRECTORIES = 0xa000;
const USER_WRITES = 0xa010;
const ADMIN_WRITES = 0xa012;
const DATA_FILES = [
  { id: DIRECTORIES, write: PIN_OR_ADMIN, read: ALWAYS },
  { id: USER_WRITES, write: PIN_OR_ADMIN, read: ALWAYS },
  { id: 0xa011, write: PIN_OR_ADMIN, read: NEVER },
  { id: ADMIN_WRITES, write: ADMIN, read: ALWAYS },
  { id: 0xa013, write: PIN_OR_ADMIN, read: PIN_OR_ADMIN },
  { id: 0xa014, write: ADMIN, read: ADMIN },
];

const MASTER_FILE_TAG = 0xdf1f;
const MASTER_FILE_VERSION = 1;
const KEY_ACCESS_MODES = 0x80;
const EXTERNAL_AND_INTERNAL_USAGE = 0xc0;

/** Two names of nine bytes, two bytes of alignment, then the tag and the file. */
function masterRecord({ directory, name, tag, id }: { directory: string; name: string; tag: number; id: number }) {
  const record = Buffer.alloc(28);
  record.write(directory, 0);
  record.write(name, 9);
  record.writeUInt32LE(tag, 20);
  record.writeUInt32LE(id, 24);
  return record;
}

function adminKeyFile(): GidsFile {
  const modes = KEY_ACCESS_MODES | FileAccess.USE | FileAccess.PUT | FileAccess.GET;
  const template = tlv(
    Template.AUTHENTICATION,
    tlv(0x80, Uint8Array.of(TRIPLE_DES)),
    tlv(0x83, Uint8Array.of(ADMIN_KEY_REFERENCE)),
    tlv(0x95, Uint8Array.of(EXTERNAL_AND_INTERNAL_USAGE)),
  );
  return {
    type: "key",
    id: 0xb080,
    activated: true,
    rules: toBase64(Uint8Array.of(modes, ALWAYS, ADMIN, NEVER)),
    reference: ADMIN_KEY_REFERENCE,
    templates: toBase64(template),
    pair: null,
  };
}

export function minidriverFiles(): GidsFile[] {
  const entries = [
    { directory: "", name: "cardid", id: ADMIN_WRITES, tag: 0xdf20, value: randomBytes(16) },
    { directory: "", name: "cardapps", id: USER_WRITES, tag: 0xdf21, value: Buffer.from("mscp\0\0\0\0") },
    { directory: "", name: "cardcf", id: USER_WRITES, tag: 0xdf22, value: new Uint8Array(6) },
    { directory: "mscp", name: "cmapfile", id: USER_WRITES, tag: 0xdf23, value: NO_BYTES },
  ];
  const records = [{ directory: "mscp", name: "", id: DIRECTORIES, tag: 0 }, ...entries].map(masterRecord);
  const master = {
    id: DIRECTORIES,
    tag: MASTER_FILE_TAG,
    value: concatBytes(Uint8Array.of(MASTER_FILE_VERSION), ...records),
  };
  const dataFiles = DATA_FILES.map(({ id, write, read }): GidsFile => {
    const held = [master, ...entries].filter((entry) => entry.id === id);
    const objects = Object.fromEntries(held.map(({ tag, value }) => [nameOf(tag), toBase64(value)]));
    const rules = toBase64(Uint8Array.of(FileAccess.PUT | FileAccess.GET, write, read));
    return { type: "data", id, activated: true, rules, objects };
  });
  return [...dataFiles, adminKeyFile()];
}
