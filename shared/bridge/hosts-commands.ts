import * as z from "zod";
import { transferId } from "./transfer-commands";

const handle = z.strictObject({ sessionId: z.int(), handleId: z.int() });

export const HOSTS_COMMANDS = {
  /** Saves the host of an uploaded .rdp file. */
  "hosts.import": z.strictObject({ upload: transferId, fileName: z.string().max(1024) }),
  "holdings.cancelWaits": z.strictObject({ sessionId: z.int(), contextId: z.int() }),
  "holdings.endTransaction": handle,
  "holdings.dropHandle": handle,
};

export interface ImportedHost {
  id: string;
  /** False when a saved host has the same address, user and gateway. That one is left as it is. */
  added: boolean;
  /** What the user should know about the file, a sentence each. */
  notes: string[];
  /** The names of the settings that Cardbridge has no use for. */
  ignored: string[];
}
