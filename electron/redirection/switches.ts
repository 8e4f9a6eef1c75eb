import { join } from "node:path";
import * as z from "zod";
import { type Store, StoredFile } from "../storage/stored-file";

const schema = z.object({ enabled: z.boolean(), disabledReaders: z.array(z.string()) });

/** Which readers are redirected: the master switch, and the readers switched off one by one. */
export type Switches = z.infer<typeof schema>;

export const allOn = (): Switches => ({ enabled: true, disabledReaders: [] });

export function openSwitches(folder: string): Store<Switches> {
  return new StoredFile(join(folder, "switches.json"), { version: 1, schema, empty: allOn });
}
