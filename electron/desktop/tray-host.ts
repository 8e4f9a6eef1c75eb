import { execFile } from "node:child_process";

const PATIENCE_MS = 1000;
const QUESTION = [
  "--session",
  "--print-reply",
  "--dest=org.freedesktop.DBus",
  "/org/freedesktop/DBus",
  "org.freedesktop.DBus.NameHasOwner",
  "string:org.kde.StatusNotifierWatcher",
];

/** On Linux, Electron makes a tray icon even where nothing shows it, and a window hidden there could not be found. */
export async function hasTray(env = process.env, platform = process.platform): Promise<boolean> {
  if (platform !== "linux") return true;
  // With no address, dbus-send would start a bus.
  if (!env.DBUS_SESSION_BUS_ADDRESS?.startsWith("unix:")) return false;
  return new Promise((resolve) => {
    execFile("dbus-send", QUESTION, { env, timeout: PATIENCE_MS }, (_error, reply) =>
      resolve(reply.includes("boolean true")),
    );
  });
}
