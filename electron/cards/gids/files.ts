// SELECT, CREATE FILE, ACTIVATE FILE, DELETE FILE and TERMINATE DF: GIDS 12.
import { equalBytes, fromHex, NO_BYTES } from "../../../shared/bytes";
import type { Command } from "../../../shared/iso7816/apdu";
import { tlv } from "../../../shared/iso7816/tlv";
import { isAdmin } from "../edge/admin-key";
import { requireNoData, requireP1P2, templateOf } from "../edge/fields";
import { allocate } from "../edge/memory";
import { refuse, Status, StatusError } from "../edge/status";
import {
  APPLICATION_RULES,
  ApplicationAccess,
  FileAccess,
  requireAccess,
  requireApplicationAccess,
  requireNotTerminated,
} from "./access";
import { fileControlOf, LifeCycleByte, parseFileControl } from "./file-control";
import { ADMIN_KEY_REFERENCE, APPLICATION, CURRENT_FILE, fileOf, findKeyFile, type Gids, type GidsFile } from "./state";

const MAX_FILES = 160;

/** Microsoft's RID and PIX, then the version: GIDS 2. */
const AID = fromHex("A0 00 00 03 97 42 54 46 59 02 01");
const RID_BYTES = 5;
const MUTUAL_AND_EXTERNAL_AUTHENTICATION = 0xc0;
const APPLICATION_PIN_ONLY = 0x40;

export const APPLICATION_TEMPLATE = tlv(
  0x61,
  tlv(0x4f, AID),
  tlv(0x73, tlv(0x40, Uint8Array.of(MUTUAL_AND_EXTERNAL_AUTHENTICATION))),
);

const Select = { BY_ID: 0x00, BY_NAME: 0x04 } as const;
const Wanted = { FCI: 0x00, FCP: 0x04, FMD: 0x08, NOTHING: 0x0c } as const;
const NEXT_OCCURRENCE = 0x02;

function describeApplication({ state }: Gids, wanted: number): Uint8Array {
  if (wanted === Wanted.FCI) return APPLICATION_TEMPLATE;
  if (wanted === Wanted.FMD) return tlv(0x64, tlv(0x5f2f, Uint8Array.of(APPLICATION_PIN_ONLY)), tlv(0x7f65, tlv(0x80)));
  const lifeCycle = Uint8Array.of(LifeCycleByte[state.lifeCycle]);
  return tlv(0x62, tlv(0x82, Uint8Array.of(0x38)), tlv(0x84, AID), tlv(0x8a, lifeCycle), tlv(0x8c, APPLICATION_RULES));
}

/** Null for the application. */
function targetOf({ p1, p2, data }: Command, { state, session }: Gids): GidsFile | null {
  const next = (p2 & NEXT_OCCURRENCE) !== 0;
  if (p1 === Select.BY_NAME) {
    const named = !next && data.length >= RID_BYTES && equalBytes(data, AID.subarray(0, data.length));
    return named ? null : refuse(Status.NOT_FOUND);
  }
  // With no data, it walks through the files (GIDS 5.4).
  if (data.length === 0) {
    const index = next ? state.files.findIndex(({ id }) => id === session.currentFile) + 1 : 0;
    return state.files[index] ?? refuse(Status.NOT_FOUND);
  }
  if (data.length !== 2) refuse(Status.LENGTH_AGAINST_P1_P2);
  const id = Buffer.from(data).readUInt16BE();
  return id === APPLICATION ? null : fileOf(state, id === CURRENT_FILE ? session.currentFile : id);
}

export function select(command: Command, card: Gids): Uint8Array {
  const { p1, p2 } = command;
  if ((p1 !== Select.BY_ID && p1 !== Select.BY_NAME) || p2 & 0xf1) refuse(Status.WRONG_P1_P2);
  const file = targetOf(command, card);
  card.session.currentFile = file?.id ?? null;
  const wanted = p2 & Wanted.NOTHING;
  if (file) return wanted === Wanted.NOTHING ? NO_BYTES : wanted === Wanted.FMD ? tlv(0x64) : fileControlOf(file);
  const description = wanted === Wanted.NOTHING ? NO_BYTES : describeApplication(card, wanted);
  if (card.state.lifeCycle === "terminated") throw new StatusError(Status.TERMINATED, description);
  return description;
}

const isAdminKeyFile = (file: GidsFile) => file.type === "key" && file.reference === ADMIN_KEY_REFERENCE;

export async function createFile(command: Command, { memory, session }: Gids): Promise<void> {
  requireP1P2(command, 0);
  const file = parseFileControl(templateOf(command, 0x62));
  await allocate(memory, (state) => {
    requireApplicationAccess({ state, session }, ApplicationAccess.CREATE_FILE);
    if (isAdminKeyFile(file) && state.lifeCycle === "operational" && !isAdmin({ state, session }))
      refuse(Status.DENIED);
    const taken =
      state.files.some(({ id }) => id === file.id) || (file.type === "key" && findKeyFile(state, file.reference));
    if (taken) refuse(Status.FILE_EXISTS);
    if (state.files.length >= MAX_FILES) refuse(Status.MEMORY_FULL);
    state.files.push(file);
  });
  session.currentFile = file.id;
}

export async function activateFile(command: Command, { memory, session }: Gids): Promise<void> {
  requireP1P2(command, 0);
  requireNoData(command);
  await memory.update((state) => {
    requireNotTerminated({ state });
    if (session.currentFile === null) state.lifeCycle = "operational";
    else fileOf(state, session.currentFile).activated = true;
  });
}

export async function deleteFile(command: Command, { memory, session }: Gids): Promise<void> {
  requireP1P2(command, 0);
  requireNoData(command);
  await memory.update((state) => {
    const caller = { state, session };
    requireApplicationAccess(caller, ApplicationAccess.DELETE_FILE);
    const file = fileOf(state, session.currentFile ?? refuse(Status.NOT_NOW));
    if (isAdminKeyFile(file) && state.lifeCycle === "operational") refuse(Status.NOT_NOW);
    // Otherwise the user could rewrite the admin's files, by deleting them and making them again.
    if (!isAdmin(caller)) requireAccess(caller, file, FileAccess.PUT);
    state.files.splice(state.files.indexOf(file), 1);
  });
  session.currentFile = null;
}

export async function terminate(command: Command, { memory, session }: Gids): Promise<void> {
  requireP1P2(command, 0);
  requireNoData(command);
  await memory.update((state) => {
    if (state.lifeCycle !== "operational" || session.currentFile !== null) refuse(Status.NOT_NOW);
    requireApplicationAccess({ state, session }, ApplicationAccess.TERMINATE);
    state.lifeCycle = "terminated";
  });
}
