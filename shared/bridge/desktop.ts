// What the window's page and its frame (menu, tray, notifications) tell each other. A browser has none of it.
import * as z from "zod";

export const THEMES = ["system", "light", "dark"] as const;

export type Theme = (typeof THEMES)[number];

const view = z.strictObject({ id: z.string().max(32), title: z.string().max(32) });

export type ViewName = z.infer<typeof view>;

export const pageReport = z.discriminatedUnion("type", [
  /** The page can now take orders. */
  z.strictObject({ type: z.literal("ready"), views: z.array(view).max(20) }),
  z.strictObject({ type: z.literal("theme"), theme: z.enum(THEMES) }),
]);

export type PageReport = z.infer<typeof pageReport>;

export type PageAction = "open" | "addHost" | "saveTrace" | "selfTest" | "shortcuts";

export type PageOrder =
  | { type: "action"; action: PageAction }
  | { type: "view"; id: string }
  | { type: "host"; id: string }
  | { type: "theme"; theme: Theme }
  | { type: "files"; files: { name: string; bytes: Uint8Array<ArrayBuffer> }[] }
  | { type: "failure"; message: string };

/** The menu's keys, in Electron's notation. Each view has CmdOrCtrl and its number. */
export const ACCELERATORS = {
  open: "CmdOrCtrl+O",
  addHost: "CmdOrCtrl+N",
  saveTrace: "CmdOrCtrl+S",
  redirection: "CmdOrCtrl+Shift+E",
  selfTest: "CmdOrCtrl+Shift+T",
  shortcuts: "CmdOrCtrl+/",
  close: "CmdOrCtrl+W",
  quit: "CmdOrCtrl+Q",
} as const;
