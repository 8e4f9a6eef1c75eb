import { z } from "zod";
import type { CallDetail } from "../trace/view";
import { CLIENT_IDS } from "./hosts";
import { MAX_FILTER_LENGTH, MAX_WINDOW_ROWS, type TrafficWindow } from "./traffic";

const line = (label: string, limit: number) =>
  z
    .string()
    .trim()
    .max(limit, `${label} is longer than ${limit} characters. Shorten it.`)
    .regex(/^[^\p{Cc}\p{Zl}\p{Zp}]*$/u, `${label} holds a line break or another control character. Remove it.`);

const PORT_RANGE = "The local port is not a number from 1024 to 65535. Change it, or leave it empty.";

export const hostFields = {
  name: line("The name", 100),
  address: line("The address", 300),
  user: line("The user name", 256),
  client: z.enum(CLIENT_IDS),
  localPort: z.int(PORT_RANGE).min(1024, PORT_RANGE).max(65535, PORT_RANGE),
};

const nothing = z.strictObject({});
const hostId = z.string().max(64);
const host = z.strictObject({ id: hostId });
const filter = z.strictObject({
  text: z.string().max(MAX_FILTER_LENGTH),
  errorsOnly: z.boolean(),
  connection: z.int().nullable(),
});

/** All that a console can ask of the engine, with the input that each command takes. */
export const COMMANDS = {
  "switches.setAll": z.strictObject({ on: z.boolean() }),
  "switches.setReader": z.strictObject({ reader: z.string().min(1).max(1024), on: z.boolean() }),
  /** A null `id` adds a host, and a null `localPort` has one chosen. */
  "hosts.save": z.strictObject({ ...hostFields, id: hostId.nullable(), localPort: hostFields.localPort.nullable() }),
  "hosts.remove": host,
  /** Starts the relay if need be, and then the host's client. */
  "hosts.connect": host,
  /** Ends the connection and stops the relay. */
  "hosts.disconnect": host,
  "hosts.answerTrust": z.strictObject({ id: hostId, fingerprint: z.string().length(64), trust: z.boolean() }),
  "hosts.forgetCertificate": host,
  "selfTest.run": nothing,
  /** A null `start` asks for the newest rows. */
  "traffic.window": z.strictObject({ filter, start: z.int().nullable(), count: z.int().min(0).max(MAX_WINDOW_ROWS) }),
  /** The match that lies `by` rows from the call `from`, stopping at either end. */
  "traffic.step": z.strictObject({ filter, from: z.int(), by: z.int() }),
  "traffic.call": z.strictObject({ id: z.int() }),
  "traffic.clear": nothing,
};

interface Results {
  "hosts.save": { id: string };
  "traffic.window": TrafficWindow;
  "traffic.step": { id: number; position: number } | null;
  "traffic.call": CallDetail | null;
}

export type Command = keyof typeof COMMANDS;
export type Input<C extends Command> = z.infer<(typeof COMMANDS)[C]>;
// biome-ignore lint/suspicious/noConfusingVoidType: it is used as a return type
export type Result<C extends Command> = C extends keyof Results ? Results[C] : void;
