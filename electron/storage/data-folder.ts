import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Where the console and the command line keep what the user stores. */
export function dataFolder(env = process.env, platform = process.platform): string {
  if (env.CARDBRIDGE_HOME) return resolve(env.CARDBRIDGE_HOME);
  if (platform === "win32") return join(env.APPDATA || join(homedir(), "AppData", "Roaming"), "Cardbridge");
  if (platform === "darwin") return join(homedir(), "Library", "Application Support", "Cardbridge");
  return join(env.XDG_CONFIG_HOME || join(homedir(), ".config"), "cardbridge");
}
