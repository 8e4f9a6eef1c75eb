import { app, protocol, session } from "electron";
import { readPageFile } from "../console/web/page";

const SCHEME = "cardbridge";

/** A scheme of our own, since a page from file: could read any other file. */
export const CONSOLE_URL = `${SCHEME}://console/`;

/** Must run before the app is ready. */
export function confinePages(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
  app.on("web-contents-created", (_event, contents) => {
    contents.on("will-navigate", (event) => event.preventDefault());
    contents.on("will-attach-webview", (event) => event.preventDefault());
    contents.setWindowOpenHandler(() => ({ action: "deny" }));
  });
}

export function servePages(folder: string): void {
  protocol.handle(SCHEME, async ({ url }) => {
    const file = url.startsWith(CONSOLE_URL) ? await readPageFile(folder, new URL(url).pathname, "'none'") : null;
    return file ? new Response(file.body, { headers: file.headers }) : new Response("", { status: 404 });
  });
  // The copy buttons need this one.
  const allowed = (permission: string) => permission === "clipboard-sanitized-write";
  const { defaultSession } = session;
  defaultSession.setPermissionRequestHandler((_contents, permission, answer) => answer(allowed(permission)));
  defaultSession.setPermissionCheckHandler((_contents, permission) => allowed(permission));
  // A file that the page has made, such as an .rdp file, goes to the system's save dialog. Nothing else is downloaded.
  defaultSession.on("will-download", (event, item) => {
    if (!item.getURL().startsWith(`blob:${CONSOLE_URL}`)) event.preventDefault();
  });
  // Or Chromium would fetch dictionaries from the internet.
  defaultSession.setSpellCheckerLanguages([]);
}
