import type { HostStep, HostStepId } from "../../../shared/checks";

export type Verdict = [id: HostStepId, outcome: Exclude<HostStep["outcome"], "waiting" | "running">, detail: string];

/** How far the host has gone on the two channels. */
export interface Heard {
  rdpdr: "not-granted" | "silent" | "opened";
  sound: boolean;
}

const ALLOW_DEVICES = "Ask its administrator to allow device redirection (for xrdp, `rdpdr=true` in xrdp.ini).";
const NO_ACCOUNT =
  "The host has logged nobody on, and Cardbridge has no account for it. Give it the user name and password, with --user or in the host's settings.";

/** xrdp tells of a logon only on rdpdr, so with that channel turned off a right password looks like a wrong one. */
function overdueLogon({ rdpdr, sound }: Heard, hasAccount: boolean): Verdict[] {
  const failed = (detail: string): Verdict[] => [["logon", "failed", detail]];
  if (rdpdr === "opened") {
    if (!hasAccount) return failed(NO_ACCOUNT);
    return failed(
      "The host is still at its logon screen. Check the user name and password; a host without NLA does not say which is wrong.",
    );
  }
  if (rdpdr === "not-granted") {
    return failed(
      "The host grants no device channel, so it cannot take cards and does not say whether the logon worked. Ask its administrator to allow device redirection (for xrdp, `allow_channels=true` in xrdp.ini).",
    );
  }
  if (!sound) {
    if (!hasAccount) return failed(NO_ACCOUNT);
    return failed(
      `The host has not confirmed the logon. Check the user name and password; a host without NLA does not say which is wrong. If both are right, it is keeping the device channel shut. ${ALLOW_DEVICES}`,
    );
  }
  return [
    ["logon", "passed", "The user's session has opened its sound channel."],
    ["device", "failed", `The host never opens the device channel, so cards cannot be sent. ${ALLOW_DEVICES}`],
  ];
}

/** What is said when a step after the active state has not come. */
export function overdue(step: HostStepId, heard: Heard, hasAccount: boolean): Verdict[] {
  if (step === "logon") return overdueLogon(heard, hasAccount);
  if (step === "device") {
    const detail =
      'The host does not take the smart-card device. Ask its administrator to allow device redirection, and to turn off the policy "Do not allow smart card device redirection".';
    return [["device", "failed", detail]];
  }
  const detail =
    "No program on the host has asked for a card yet. Run `certutil -scinfo` or `pcsc_scan` in that user's session. On Windows, which calls at every logon, check that its Smart Card service may start.";
  return step === "call" ? [["call", "unproven", detail]] : [];
}
