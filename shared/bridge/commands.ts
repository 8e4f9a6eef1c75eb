import * as z from "zod";
import { ATR_COMMANDS, type AtrResults } from "./atr-commands";
import { CARD_COMMANDS, type CardResults } from "./card-commands";
import type { OwnAddress } from "./checks";
import { DIAGNOSE_COMMANDS, type DiagnoseResults } from "./diagnose-commands";
import { DOCTOR_COMMANDS } from "./doctor-commands";
import { line, secret } from "./fields";
import { CLIENT_IDS, LOGONS, MODES } from "./hosts";
import { HOSTS_COMMANDS, type ImportedHost } from "./hosts-commands";
import { POLICY_COMMANDS, type PolicyResults } from "./policy";
import { READER_COMMANDS, type ReaderResults } from "./reader-commands";
import { AGENT_COMMANDS, MACHINE_COMMANDS, type RemoteResults } from "./remote-commands";
import { TRAFFIC_COMMANDS, type TrafficResults } from "./traffic-commands";
import { TRANSFER_COMMANDS, type TransferResults } from "./transfer-commands";

const PORT_RANGE = "The local port is not a number from 1024 to 65535. Change it, or leave it empty.";

export const hostFields = {
  name: line("The name", 100),
  address: line("The address", 300),
  user: line("The user name", 256),
  client: z.enum(CLIENT_IDS),
  localPort: z.int(PORT_RANGE).min(1024, PORT_RANGE).max(65535, PORT_RANGE),
  // The first hosts files lack these.
  mode: z.enum(MODES).default("relay"),
  logon: z.enum(LOGONS).default("none"),
  gateway: line("The gateway", 300).default(""),
};

export type Secret = z.infer<typeof secret>;

const LISTEN_PORT_RANGE = "The port is not a number from 1 to 65535. Change it, or leave it empty.";

const nothing = z.strictObject({});
const hostId = z.string().max(64);
const host = z.strictObject({ id: hostId });
const account = { address: hostFields.address, user: hostFields.user };
const trustAnswer = { fingerprint: z.string().length(64), trust: z.boolean() };

/** All that a console can ask of the engine, with the input that each command takes. */
export const COMMANDS = {
  ...AGENT_COMMANDS,
  ...ATR_COMMANDS,
  ...CARD_COMMANDS,
  ...DIAGNOSE_COMMANDS,
  ...DOCTOR_COMMANDS,
  ...MACHINE_COMMANDS,
  ...POLICY_COMMANDS,
  ...READER_COMMANDS,
  ...TRANSFER_COMMANDS,
  "switches.setAll": z.strictObject({ on: z.boolean() }),
  "switches.setReader": z.strictObject({ reader: z.string().min(1).max(1024), on: z.boolean() }),
  /** A null `id` adds a host, and a null `localPort` has one chosen. */
  "hosts.save": z.strictObject({ ...hostFields, id: hostId.nullable(), localPort: hostFields.localPort.nullable() }),
  "hosts.remove": host,
  ...HOSTS_COMMANDS,
  /** Connects in the host's way, or starts its client again. With no `secret`, a logon uses the saved password. */
  "hosts.connect": z.strictObject({ id: hostId, secret: secret.optional() }),
  /** Ends the connection and stops the relay. */
  "hosts.disconnect": host,
  "hosts.answerTrust": z.strictObject({ id: hostId, ...trustAnswer }),
  "certificates.forget": z.strictObject({ address: hostFields.address }),
  /** Checks the address and the user name, and tells what a password dialog must know. */
  "passwords.prepare": z.strictObject(account),
  "passwords.forget": z.strictObject(account),
  /** An empty `user` checks with no account. */
  "hostCheck.start": z.strictObject({ ...account, secret: secret.optional() }),
  "hostCheck.answerTrust": z.strictObject(trustAnswer),
  "hostCheck.stop": nothing,
  "workstationCheck.addresses": nothing,
  /** Port 0 is any free one. */
  "workstationCheck.start": z.strictObject({
    host: z.string().max(64),
    port: z.int(LISTEN_PORT_RANGE).min(0, LISTEN_PORT_RANGE).max(65535, LISTEN_PORT_RANGE),
  }),
  "workstationCheck.conformance": nothing,
  "workstationCheck.stop": nothing,
  "selfTest.run": nothing,
  ...TRAFFIC_COMMANDS,
};

interface Results
  extends AtrResults,
    CardResults,
    DiagnoseResults,
    PolicyResults,
    ReaderResults,
    RemoteResults,
    TrafficResults,
    TransferResults {
  "hosts.save": { id: string };
  "hosts.import": ImportedHost;
  "passwords.prepare": { address: string; saved: boolean; whyNotKept: string | null };
  "workstationCheck.addresses": OwnAddress[];
}

export type Command = keyof typeof COMMANDS;
export type Input<C extends Command> = z.infer<(typeof COMMANDS)[C]>;
// biome-ignore lint/suspicious/noConfusingVoidType: it is used as a return type
export type Result<C extends Command> = C extends keyof Results ? Results[C] : void;
