// The commands of the Traffic view.
import * as z from "zod";
import type { KnownValue } from "../filter/complete";
import { LISTED_FIELDS } from "../filter/fields";
import { EXPORT_FORMATS } from "../trace/export-formats";
import type { CallDetail } from "../trace/view";
import {
  type Latency,
  MAX_FILTER_LENGTH,
  MAX_TIMELINE_COLUMNS,
  MAX_WINDOW_ROWS,
  SOURCES,
  type Timeline,
  type TrafficWindow,
} from "./traffic";

const nothing = z.strictObject({});
const source = z.enum(SOURCES);
const filter = z.strictObject({
  source: source.default("live"),
  text: z.string().max(MAX_FILTER_LENGTH),
  errorsOnly: z.boolean(),
  connection: z.int().nullable(),
  fold: z.boolean().default(false),
});

export const TRAFFIC_COMMANDS = {
  /** A null `start` asks for the newest rows. */
  "traffic.window": z.strictObject({ filter, start: z.int().nullable(), count: z.int().min(0).max(MAX_WINDOW_ROWS) }),
  /** The row that lies `by` rows from the call `from`, stopping at either end. */
  "traffic.step": z.strictObject({ filter, from: z.int(), by: z.int() }),
  /** A call of the source that this console last listed. */
  "traffic.call": z.strictObject({ id: z.int() }),
  "traffic.values": z.strictObject({ source, field: z.enum(LISTED_FIELDS).nullable() }),
  "traffic.latency": z.strictObject({ filter }),
  /** A null `span` asks for all of it. */
  "traffic.timeline": z.strictObject({
    filter,
    span: z
      .strictObject({ start: z.number(), end: z.number() })
      .refine(({ start, end }) => start < end)
      .nullable(),
    columns: z.int().min(1).max(MAX_TIMELINE_COLUMNS),
    selected: z.int().nullable(),
  }),
  /** One call as text, or with a null `id` the newest rows of the list. */
  "traffic.copy": z.strictObject({ filter, id: z.int().nullable() }),
  "traffic.pause": z.strictObject({ on: z.boolean() }),
  "traffic.clear": nothing,
  "traffic.open": z.strictObject({ transfer: z.int(), name: z.string().max(1024) }),
  "traffic.closeFile": nothing,
  "traffic.save": z.strictObject({ source }),
  "traffic.export": z.strictObject({ filter, format: z.enum(EXPORT_FORMATS) }),
};

export interface TrafficResults {
  "traffic.window": TrafficWindow;
  "traffic.step": { id: number; position: number } | null;
  "traffic.call": CallDetail | null;
  "traffic.values": KnownValue[];
  "traffic.latency": Latency[];
  /** Null when no call that matches has a time. */
  "traffic.timeline": Timeline | null;
  "traffic.copy": { text: string; rows: number; leftOut: number };
  /** The ids of downloads. */
  "traffic.save": number;
  "traffic.export": number;
}
