// The console's own files, as both the web server and the desktop's protocol serve them.
import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";

const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

export interface PageFile {
  body: Buffer;
  headers: Record<string, string>;
}

/** `connect` lists what the page may connect to, as a CSP source list. */
export async function readPageFile(folder: string, path: string, connect: string): Promise<PageFile | null> {
  const name = path === "/" ? "index.html" : /^\/([\w-]+\.\w+)$/.exec(path)?.[1];
  const type = name && CONTENT_TYPES[extname(name)];
  if (!type) return null;
  const body = await readFile(join(folder, name)).catch(() => null);
  if (!body) return null;
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    `connect-src ${connect}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  const headers = {
    "Content-Type": type,
    "Content-Security-Policy": policy.join("; "),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
  };
  return { body, headers };
}
