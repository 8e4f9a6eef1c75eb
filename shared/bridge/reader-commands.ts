import * as z from "zod";
import type { ReaderEvent } from "../pcsc/snapshot";
import { MAX_KEY_NAME } from "../reg/card-type-keys";
import {
  type ApduLogEntry,
  type CardSurvey,
  MAX_SCRIPT_LENGTH,
  type ReaderAttribute,
  type ReaderDatabase,
  type RegPreview,
  type ScriptResult,
} from "./readers";

const known = z.string().min(1).max(1024);
const ofReader = z.strictObject({ reader: known });
const text = (label: string) =>
  z
    .string()
    .trim()
    .max(MAX_KEY_NAME, `${label} is longer than ${MAX_KEY_NAME} characters. Shorten it.`)
    .regex(/^\P{Cc}*$/u, `${label} holds a line break or another control character. Remove it.`);
/** `was` is the name of the entry that is being edited, or null for a new one. */
const naming = { was: known.nullable(), name: text("The name").min(1, "The name is empty. Type one.") };
const typedHex = z.string().max(1000);
const provider = text("A provider's name");
const positions = z.array(z.int()).max(1024);

export const READER_COMMANDS = {
  "readers.history": ofReader,
  "readers.attributes": ofReader,
  "readers.survey": ofReader,
  "readers.database": z.strictObject({}),
  "readers.saveAlias": z.strictObject({ ...naming, device: known }),
  "readers.saveGroup": z.strictObject({ ...naming, readers: z.array(known).max(1024) }),
  "readers.saveCardType": z.strictObject({
    ...naming,
    atr: typedHex,
    mask: typedHex,
    providerId: text("The primary provider"),
    interfaces: z.string().max(2000),
    providers: z.strictObject({
      "Crypto Provider": provider,
      "Smart Card Key Storage Provider": provider,
      "80000001": provider,
    }),
  }),
  "readers.correctCardType": z.strictObject({ name: known }),
  "readers.remove": z.strictObject({ table: z.enum(["aliases", "groups", "cardTypes"]), name: known }),
  /** A null `name` forgets the pick. */
  "readers.pickCardType": z.strictObject({ atr: z.string().regex(/^([0-9A-F]{2}){1,64}$/), name: known.nullable() }),
  "readers.previewReg": z.strictObject({ upload: z.int() }),
  /** The file is sent again. `take` and `correct` are positions in its preview. */
  "readers.importReg": z.strictObject({ upload: z.int(), take: positions, correct: positions }),
  /** A null `name` exports them all. */
  "readers.exportReg": z.strictObject({ name: known.nullable() }),
  "apdu.run": z.strictObject({
    reader: known,
    script: z.string().max(MAX_SCRIPT_LENGTH, "The script is longer than 48,000 characters. Send it in parts."),
    stopOnError: z.boolean(),
    follow: z.boolean(),
    /** The lines whose risk the user has accepted. */
    accepted: positions,
  }),
  "apdu.log": ofReader,
  "apdu.clear": ofReader,
  /** Stops a script, and lets go of the card. */
  "apdu.release": ofReader,
};

export interface ReaderResults {
  "readers.history": ReaderEvent[];
  "readers.attributes": ReaderAttribute[];
  "readers.survey": CardSurvey;
  "readers.database": ReaderDatabase;
  "readers.previewReg": RegPreview;
  /** A download's id. */
  "readers.exportReg": number;
  "apdu.run": ScriptResult;
  /** `history` is what was run, masked, oldest first. */
  "apdu.log": { entries: ApduLogEntry[]; history: string[]; connection: number | null };
}
