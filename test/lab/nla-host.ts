import { execFileSync, spawn } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ACCOUNT, labPath } from "./place";
import { endChild, waitFor } from "./wait";

const PORT = 3391;

/** FreeRDP's shadow server, which takes the lab's account over NLA and nothing else. */
export async function startNlaHost(): Promise<{ address: string; fingerprint: string; stop(): Promise<void> }> {
  const home = mkdtempSync(labPath("nla-"));
  const accounts = join(home, "accounts");
  writeFileSync(accounts, execFileSync("winpr-hash", ["-u", ACCOUNT.user, "-p", ACCOUNT.password, "-f", "sam"]));
  const args = ["/bind-address:127.0.0.1", `/port:${PORT}`, "/sec:nla", `/sam-file:${accounts}`];
  const child = spawn("freerdp-shadow-cli", args, { env: { ...process.env, HOME: home }, stdio: "ignore" });
  await waitFor("the NLA host", () => execFileSync("ss", ["-Hltn"], { encoding: "utf8" }).includes(`:${PORT} `));
  const certificate = new X509Certificate(readFileSync(join(home, ".config/freerdp/shadow/shadow.crt")));
  return { address: `127.0.0.1:${PORT}`, fingerprint: certificate.fingerprint256, stop: () => endChild(child) };
}
