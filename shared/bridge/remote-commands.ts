// The commands of remote management. Secrets go to the engine as they were typed, and nothing brings them back.
import * as z from "zod";
import type { AuditLine } from "../policy/audit";
import { CARD_COMMANDS } from "./card-commands";
import { line, secret } from "./fields";
import { MAX_ADMINS, type RemoteEnding } from "./remote";

const PORT_RANGE = "The port is not a number from 0 to 65535. Change it, or leave it empty for 135.";

const nothing = z.strictObject({});
const address = line("The address", 300);
const user = line("The user name", 256);
const instanceId = line("The instance id", 200);
const machine = z.strictObject({ address });
/** With no `secret`, the kept password is used. */
const logon = { address, secret: secret.optional() };

export const AGENT_COMMANDS = {
  "agent.prepare": nothing,
  /** Port 0 is any free one. An account with no `password` uses its kept one. Without `keep`, none stays kept. */
  "agent.start": z.strictObject({
    host: address,
    port: z.int(PORT_RANGE).min(0, PORT_RANGE).max(65535, PORT_RANGE),
    accounts: z
      .array(z.strictObject({ user, password: secret.shape.text.optional() }))
      .min(1, "There is no admin account. Add one.")
      .max(MAX_ADMINS, `There are more than ${MAX_ADMINS} admin accounts. Remove some.`),
    keep: z.boolean(),
  }),
  /** It then stays off at the next start too. */
  "agent.stop": nothing,
  "agent.forgetPasswords": nothing,
  "agent.events": nothing,
};

export const MACHINE_COMMANDS = {
  /** For a machine that is known already, it changes the account. Nothing is sent to the machine. */
  "machines.save": z.strictObject({ address, user }),
  "machines.forget": machine,
  "machines.create": CARD_COMMANDS["cards.create"].omit({ type: true, keyStore: true }).extend(logon),
  "machines.destroy": z.strictObject({ ...logon, instanceId }),
  "machines.cancel": machine,
  "machines.dismiss": machine,
  "machines.forgetCard": z.strictObject({ address, instanceId }),
};

export interface RemoteResults {
  /** `kept` names the accounts whose passwords need not be typed. */
  "agent.prepare": { kept: string[]; whyNotKept: string | null };
  /** The newest first. */
  "agent.events": AuditLine[];
  "machines.save": { address: string };
  "machines.create": RemoteEnding;
  "machines.destroy": RemoteEnding;
}
