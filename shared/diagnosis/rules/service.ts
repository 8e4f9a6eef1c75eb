import { SCARD } from "../../pcsc/return-code";
import type { Rule } from "../rule";

const EFFECTS = ["no-readers", "not-announced", "unanswered-call", "malformed-reply", "polling", "call-failed"];

export const noService: Rule = {
  name: "no-service",
  layer: "service",
  evidence: "0x8010001D; 0x8010001E after a context was made; or the PC/SC library fails to load.",
  meaning: "The workstation's card service is down, or out of the sandbox's reach.",
  fixes: {
    linux:
      "Install pcscd and libpcsclite, and run `sudo systemctl enable --now pcscd.socket`. A Flatpak needs `--socket=pcsc`, and a snap its `pcscd` interface.",
    macos: "Plug the reader in again, since macOS starts its service only then. If that fails, restart the Mac.",
    windows: "Plug a reader in, and run `sc start SCardSvr` as an administrator.",
  },
  explains: EFFECTS,
  watch: (found, session) => ({
    settled(call) {
      const stopped = call.result === SCARD.E_SERVICE_STOPPED && !call.is("EstablishContext");
      if (call.result === SCARD.E_NO_SERVICE)
        found.blame(call, "error", "The workstation's smart-card service is not running.", { key: "" });
      // Windows stops its service when the last reader is unplugged.
      else if (stopped) {
        const severity = session.exchanges > 0 && !call.is("Transmit") ? "info" : "error";
        found.blame(call, severity, "The workstation's smart-card service stopped.", { key: "" });
      } else if (call.succeeded("EstablishContext")) found.recoverAll("it answered later");
    },
    event({ kind }) {
      if (kind === "library-missing")
        found.add({ severity: "error", sentence: "The workstation's PC/SC library could not be loaded.", calls: [] });
    },
  }),
};

export const serviceMismatch: Rule = {
  name: "service-mismatch",
  layer: "service",
  evidence: '0x8010001E from EstablishContext, or "protocol mismatch" in the log of pcscd.',
  meaning: "The client's PC/SC library and the service are different versions, as in a Flatpak or snap.",
  fixes: {
    linux:
      "Use the distribution's own package of the client, or a Flatpak or snap built with the system's version of pcsc-lite. After an upgrade, run `sudo systemctl restart pcscd`.",
    macos: "Use a build of the client that links to the system's PCSC framework.",
    windows: "Run `sc start SCardSvr` as an administrator, and restart the client.",
  },
  explains: ["no-service", ...EFFECTS],
  watch(found) {
    const sentence = "The client's PC/SC library and the smart-card service speak different versions.";
    return {
      settled(call) {
        if (call.is("EstablishContext") && call.result === SCARD.E_SERVICE_STOPPED)
          found.blame(call, "error", sentence);
      },
      event({ kind }) {
        if (kind === "protocol-mismatch") found.add({ severity: "error", sentence, calls: [] });
      },
    };
  },
};

export const accessDenied: Rule = {
  name: "access-denied",
  layer: "service",
  evidence: '0x8010006A, or "NOT authorized" in the log of pcscd.',
  meaning: "The service refuses this user. By default, polkit admits only a user at the computer's own screen.",
  fixes: {
    linux:
      "Add a rule in `/etc/polkit-1/rules.d/` that grants this user `org.debian.pcsc-lite.access_pcsc` and `org.debian.pcsc-lite.access_card`.",
    macos: "Use a build of the client that has the entitlement `com.apple.security.smartcard`.",
    windows: "Run the client as the user who is signed in at the workstation, outside any app container.",
  },
  explains: ["no-service", ...EFFECTS],
  watch(found) {
    const sentence = "The workstation's smart-card service refuses this user.";
    return {
      settled(call) {
        if (call.result === SCARD.W_SECURITY_VIOLATION) found.blame(call, "error", sentence, { key: "" });
      },
      event({ kind }) {
        if (kind === "not-authorized") found.add({ severity: "error", sentence, calls: [] });
      },
    };
  },
};
