import * as z from "zod";
import type { CardName } from "../atr/names";

export const ATR_COMMANDS = {
  "atr.name": z.strictObject({ atr: z.string().regex(/^(?:[0-9A-F]{2}){1,256}$/) }),
  /** Keeps the upload `id` as the list of cards, in place of an installed one. */
  "atr.supplyList": z.strictObject({ id: z.int() }),
  "atr.forgetList": z.strictObject({}),
};

export interface CardListState {
  path: string;
  supplied: boolean;
  patterns: number;
  skipped: number;
  problem: string | null;
}

export interface AtrResults {
  "atr.name": { names: CardName[]; list: CardListState | null };
}
