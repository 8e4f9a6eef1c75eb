import * as z from "zod";
import { AdminKey, type AdminSession } from "../edge/admin-key";
import type { Context } from "../edge/card-edge";
import { CardKey } from "../edge/key-formats";
import { type PinSession, Pins } from "../edge/pins";
import { refuse, Status } from "../edge/status";

/** The file identifier of the application itself. */
export const APPLICATION = 0x3fff;
export const CURRENT_FILE = 0x0000;
export const ADMIN_KEY_REFERENCE = 0x80;

/** The tags of control reference templates, GIDS 8.1 */
export const Template = { AUTHENTICATION: 0xa4, SIGNATURE: 0xb6, CONFIDENTIALITY: 0xb8 } as const;

const File = z.object({
  id: z.int(),
  activated: z.boolean(),
  /** The security attribute in compact form. */
  rules: z.base64(),
});

const DataFile = File.extend({
  type: z.literal("data"),
  /** By tag, in hex. */
  objects: z.record(z.string().regex(/^([0-9A-F]{2}){1,3}$/), z.base64()),
});
export type DataFile = z.infer<typeof DataFile>;

const KeyFile = File.extend({
  type: z.literal("key"),
  reference: z.int(),
  /** The value of A5: what the key may be used for. */
  templates: z.base64(),
  /** Null while it is empty, and in the admin key's file. */
  pair: CardKey.nullable(),
});
export type KeyFile = z.infer<typeof KeyFile>;

export type GidsFile = DataFile | KeyFile;

export const GidsState = Pins.extend({
  version: z.literal(1),
  lifeCycle: z.enum(["initialization", "operational", "terminated"]),
  admin: AdminKey,
  files: z.array(z.discriminatedUnion("type", [DataFile, KeyFile])),
});
export type GidsState = z.infer<typeof GidsState>;

export interface GidsSession extends PinSession, AdminSession {
  /** Null when it is the application. */
  currentFile: number | null;
  /** What MANAGE SECURITY ENVIRONMENT has set, by template. */
  environment: Map<number, { reference: number; mechanism: number }>;
  /** By key reference, since the PIN was last verified. */
  keyUses: Map<number, number>;
}

export type Gids = Context<GidsState, GidsSession>;

export function fileOf(state: Readonly<GidsState>, id: number | null): GidsFile {
  return state.files.find((file) => file.id === id) ?? refuse(Status.NOT_FOUND);
}

export function findKeyFile(state: Readonly<GidsState>, reference: number): KeyFile | undefined {
  return state.files.find((file): file is KeyFile => file.type === "key" && file.reference === reference);
}

export function keyFileOf(state: Readonly<GidsState>, reference: number): KeyFile {
  return findKeyFile(state, reference) ?? refuse(Status.NO_SUCH_DATA);
}
