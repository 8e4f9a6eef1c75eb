import { ntStatusName } from "../../../shared/rdpesc/nt-status";

export const NO_CHANNEL =
  "The host did not grant the device channel (rdpdr), so cards cannot be sent. Ask its administrator to allow device redirection.";

export function deviceRefusal(status: number): string {
  return `The host refused the smart-card device (${ntStatusName(status)}). Ask its administrator to turn off the policy "Do not allow smart card device redirection".`;
}

export const NOT_ANNOUNCED =
  "The RDP client offers no smart cards. Turn its redirection on: in mstsc, Local Resources > More > Smart cards; for xfreerdp, /smartcard; for rdesktop, -r scard with pcscd running.";
