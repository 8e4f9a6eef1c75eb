import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { CLIENT_NAMES } from "../../../shared/bridge/hosts";
import { fileProblem } from "../../storage/file-problem";
import { hasDisplay } from "../display";
import { lastWords } from "../last-words";
import { invocationOf, type LaunchableClient, type LaunchRequest } from "./clients";

const REMEDY = "Choose another client for this host, or paste the address into one yourself.";

/** Starts an RDP client. Settles when it ends: with cause and remedy if it failed, or else null. */
export async function runClient(id: LaunchableClient, request: LaunchRequest): Promise<string | null> {
  const name = CLIENT_NAMES[id];
  if (!hasDisplay()) return `There is no display for ${name} where Cardbridge runs. ${REMEDY}`;
  const invocation = invocationOf(id, request);
  if (!invocation) return `${name} is not installed. ${REMEDY}`;

  if (invocation.file) {
    try {
      mkdirSync(dirname(request.filePath), { recursive: true, mode: 0o700 });
      writeFileSync(request.filePath, invocation.file, { mode: 0o600 });
    } catch (error) {
      return `Cannot write ${request.filePath}: ${fileProblem(error)}. ${REMEDY}`;
    }
  }

  const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith("CARDBRIDGE_")));
  // Detached, it cannot open our terminal and wait there unseen.
  const child = spawn(invocation.program, invocation.args, { env, detached: true, stdio: ["pipe", "ignore", "pipe"] });
  const said = lastWords(child.stderr);
  // A client that ends without reading its input is judged by its exit code.
  child.stdin.on("error", () => {}).end(invocation.input);
  return new Promise((resolve) => {
    child.on("error", (error) => resolve(`${name} could not be started: ${fileProblem(error)}. ${REMEDY}`));
    child.on("close", (code, signal) => {
      const cause = said() || (signal ?? `exit code ${code}`);
      resolve(code === 0 ? null : `${name} ended before it reached Cardbridge (${cause}). ${REMEDY}`);
    });
  });
}
