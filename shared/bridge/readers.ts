// What a console knows of the readers beyond the resource manager's snapshot.
import type { CardType } from "../cards/card";
import type { LogonFitness } from "../cards/logon-fitness";
import type { CardTypeEntry } from "../reg/card-type-keys";
import type { CardCertificate } from "./cards";

export const MAX_REG_FILE_BYTES = 8 * 1024 * 1024;
export const MAX_SCRIPT_LENGTH = 48_000;

/** `holding`: a secret was accepted, so the console keeps its transaction, and resets the card when it lets go. */
export type ApduConsoleState = "closed" | "open" | "running" | "holding";

/** Each revision grows when the answer to its question has changed. */
export interface ReadersState {
  databaseRevision: number;
  historyRevision: number;
  /** Readers that have a history and are not plugged in. */
  unplugged: string[];
  consoles: { reader: string; state: ApduConsoleState; revision: number }[];
}

export interface ReaderDatabase {
  aliases: { name: string; device: string }[];
  groups: { name: string; readers: string[] }[];
  cardTypes: CardTypeEntry[];
}

export interface RegPreview {
  types: { type: CardTypeEntry; replaces: boolean }[];
  notes: string[];
}

export interface ReaderAttribute {
  /** As in SCARD_ATTR_VENDOR_NAME, without the prefix. */
  id: string;
  name: string;
  words: string;
  hex: string;
}

export interface CardSurvey {
  /** Null for a card that is neither GIDS nor PIV. */
  applet: CardType | null;
  /** Null where the card does not say. */
  pinTriesLeft: number | null;
  /** One that cannot be decoded has neither `certificate` nor `fitness`. */
  certificates: { key: string; certificate: CardCertificate | null; fitness: LogonFitness | null }[];
}

/** Bytes are spaced hex, with `**` for each masked one. */
export type ApduLogEntry = { id: number; time: number } & (
  | { kind: "note" | "failure"; text: string }
  | {
      kind: "exchange";
      command: string;
      commandWords: string;
      /** Without the status word. */
      data: string;
      status: string;
      statusWords: string;
      outcome: "ok" | "warning" | "error";
      /** How many GET RESPONSE commands and repeats it took. */
      followUps: number;
      duration: number;
    }
);

export interface TryRisk {
  line: number;
  /** Masked. */
  command: string;
  reason: string;
}

/** With `risks`, nothing was sent. `answers` are the masked ones in the clear, by log entry, and are given only here. */
export type ScriptResult = { risks: TryRisk[] } | { answers: Record<number, string> };
