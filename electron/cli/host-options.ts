// What the commands that dial a host share.
import { Argument, Option } from "commander";
import { parseAddress, RDP_PORT } from "../net/address";
import { openKnownHosts, parseFingerprint, trustPolicy, type VerifyHost } from "../rdp/known-hosts";
import { usage } from "./options";
import { warn } from "./output";
import { trustPrompt } from "./trust-prompt";

export function hostArgument(): Argument {
  return new Argument("<host>", "HOST or HOST:PORT").argParser(usage((text) => parseAddress(text, RDP_PORT)));
}

export function trustOption(): Option {
  return new Option("--trust <sha256>", "accept only the host certificate with this SHA-256").argParser(
    usage(parseFingerprint),
  );
}

export function hostVerifier(folder: string, pinned: string | undefined): VerifyHost {
  const knownHosts = openKnownHosts(folder);
  if (knownHosts.problem) warn(knownHosts.problem);
  return trustPolicy({ knownHosts, pinned, ask: trustPrompt() });
}
