import { createInterface } from "node:readline";
import type { HostCertificate } from "../../shared/connection";
import { warn } from "./output";

const day = (time: number) => new Date(time).toISOString().slice(0, 10);

function askAtTerminal({ subject, issuer, validFrom, validTo, fingerprint }: HostCertificate): Promise<boolean> {
  warn("The host's certificate is not known yet.");
  warn(`  Subject  ${subject}`);
  warn(`  Issuer   ${issuer}`);
  warn(`  Valid    ${day(validFrom)} to ${day(validTo)}`);
  warn(`  SHA-256  ${fingerprint}`);
  // The terminal keeps its own line editing, so that Ctrl+C is still a SIGINT.
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  return new Promise((resolve) => {
    lines.once("close", () => resolve(false));
    lines.question("Trust it, and remember it? [y/N] ", (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}

/** How to ask about an unknown certificate, if there is someone to ask. */
export function trustPrompt(): typeof askAtTerminal | undefined {
  return process.stdin.isTTY ? askAtTerminal : undefined;
}
