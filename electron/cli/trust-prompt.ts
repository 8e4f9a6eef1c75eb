import type { HostCertificate } from "../../shared/connection";
import { confirm } from "./confirm";
import { warn } from "./output";

const day = (time: number) => new Date(time).toISOString().slice(0, 10);

function askAtTerminal({ subject, issuer, validFrom, validTo, fingerprint }: HostCertificate): Promise<boolean> {
  warn("The host's certificate is not known yet.");
  warn(`  Subject  ${subject}`);
  warn(`  Issuer   ${issuer}`);
  warn(`  Valid    ${day(validFrom)} to ${day(validTo)}`);
  warn(`  SHA-256  ${fingerprint}`);
  return confirm("Trust it, and remember it?");
}

/** How to ask about an unknown certificate, if there is someone to ask. */
export function trustPrompt(): typeof askAtTerminal | undefined {
  return process.stdin.isTTY ? askAtTerminal : undefined;
}
