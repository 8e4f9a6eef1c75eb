import { join } from "node:path";
import * as z from "zod";
import { THEMES } from "../../shared/bridge/desktop";
import { messageOf } from "../../shared/errors";
import { Signal } from "../../shared/signal";
import { StoredFile } from "../storage/stored-file";

const schema = z.object({
  /** The size is the one to go back to, if the window is maximized. */
  window: z
    .object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive(), maximized: z.boolean() })
    .nullable(),
  /** The page's choice, kept here too so that the frame has it before the page has loaded. */
  theme: z.enum(THEMES),
  notifications: z.boolean(),
  toldOfTray: z.boolean(),
});

export type Settings = z.infer<typeof schema>;

const empty = (): Settings => ({ window: null, theme: "system", notifications: true, toldOfTray: false });

/** None of these is worth failing for: if the file cannot be used, they last until the end of the run. */
export class DesktopSettings {
  readonly changed = new Signal();
  readonly problem: string | null;
  value = empty();
  readonly #file: StoredFile<Settings> | undefined;

  constructor(folder: string) {
    try {
      this.#file = new StoredFile(join(folder, "desktop.json"), { version: 1, schema, empty });
      this.value = this.#file.value;
      this.problem = this.#file.problem;
    } catch (error) {
      this.problem = messageOf(error);
    }
  }

  set(change: Partial<Settings>): void {
    const value = { ...this.value, ...change };
    if (JSON.stringify(value) === JSON.stringify(this.value)) return;
    this.value = value;
    try {
      this.#file?.update((draft) => Object.assign(draft, value));
    } catch (error) {
      console.error(messageOf(error));
    }
    this.changed.emit();
  }
}
