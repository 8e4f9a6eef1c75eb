import { join } from "node:path";
import type { TrayStatus } from "./tray-status";

const ASSETS = join(__dirname, "..", "assets");

export const APP_ICON = join(ASSETS, "icon.png");

export function trayIcon(look: TrayStatus["look"]): string {
  // macOS tints an image so named to suit its menu bar. Linux panels scale one image, so they get the larger.
  const suffix = { darwin: "Template", linux: "@2x" }[process.platform as string] ?? "";
  return join(ASSETS, "tray", `${look}${suffix}.png`);
}
