import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "/usr/bin/open",
  win32: join(process.env.SystemRoot ?? "C:\\Windows", "explorer.exe"),
};

/**
 * Other users can read a process's arguments, so the browser is given an owner-only file that leads on to `url`.
 * Returns the function that removes the file.
 */
export function openBrowser(url: string, failed: () => void): () => void {
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-"));
  const page = join(folder, "open.html");
  writeFileSync(page, `<!doctype html><meta http-equiv="refresh" content="0;url=${url}"><title>Cardbridge</title>`, {
    mode: 0o600,
  });
  spawn(OPENERS[process.platform] ?? "xdg-open", [page], { detached: true, stdio: "ignore" })
    .on("error", failed)
    // explorer.exe exits with 1 whatever happens.
    .on("exit", (code) => code && process.platform !== "win32" && failed())
    .unref();
  return () => rmSync(folder, { recursive: true, force: true });
}
