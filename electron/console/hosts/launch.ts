import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { CLIENT_NAMES } from "../../../shared/bridge/hosts";
import { fileProblem } from "../../storage/file-problem";
import { hasDisplay } from "../display";
import { lastWords } from "../last-words";
import { invocationOf, type LaunchableClient, type LaunchRequest } from "./clients";

export interface ClientExit {
  code: number | null;
  /** What the client said, or else its signal or exit code. */
  cause: string;
  /** The first ERRCONNECT_ name that FreeRDP logged, less that prefix. */
  freerdpError: string | null;
}

/** Starts an RDP client, which `stop` ends. Settles when it has ended, or with why it could not be started. */
export async function runClient(
  id: LaunchableClient,
  request: LaunchRequest,
  stop?: AbortSignal,
): Promise<ClientExit | { problem: string }> {
  const name = CLIENT_NAMES[id];
  if (!hasDisplay()) return { problem: `There is no display for ${name} where Cardbridge runs.` };
  const invocation = invocationOf(id, request);
  if (!invocation) return { problem: `${name} is not installed.` };

  if (invocation.file) {
    try {
      mkdirSync(dirname(request.filePath), { recursive: true, mode: 0o700 });
      writeFileSync(request.filePath, invocation.file, { mode: 0o600 });
    } catch (error) {
      return { problem: `Cannot write ${request.filePath}: ${fileProblem(error)}.` };
    }
  }

  const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith("CARDBRIDGE_")));
  if (request.direct) env.PCSCLITE_CSOCK_NAME = request.direct.socket;
  // Detached, it cannot open our terminal and wait there unseen.
  const child = spawn(invocation.program, invocation.args, { env, detached: true, stdio: ["pipe", "ignore", "pipe"] });
  stop?.addEventListener("abort", () => child.kill());
  const said = lastWords(child.stderr);
  let freerdpError: string | null = null;
  child.stderr.on("data", (text: string) => {
    freerdpError ??= /\bERRCONNECT_(\w{1,60}) /.exec(text)?.[1] ?? null;
  });
  // A client that ends without reading its input is judged by its exit code.
  child.stdin.on("error", () => {}).end(invocation.input);
  return new Promise((resolve) => {
    child.on("error", (error) => resolve({ problem: `${name} could not be started: ${fileProblem(error)}.` }));
    child.on("close", (code, signal) => {
      resolve({ code, cause: said() || (signal ?? `exit code ${code}`), freerdpError });
    });
  });
}
