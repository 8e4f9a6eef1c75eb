import { randomInt } from "node:crypto";
import { networkInterfaces } from "node:os";
import type { OwnAddress } from "../../../shared/bridge/checks";
import type { Account } from "../../auth/account";
import { rdpFileText } from "../hosts/rdp-file";

/** To be read out over the telephone: one case, and nothing that looks like another character. */
const ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789";

const group = () => Array.from({ length: 4 }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");

export function oneTimeAccount(): Account {
  return { user: `check-${group()}`, domain: "", password: [group(), group(), group()].join("-") };
}

/** Loopback first. A link-local IPv6 address is left out, since its zone means nothing on another computer. */
export function ownAddresses(): OwnAddress[] {
  const others = Object.entries(networkInterfaces()).flatMap(([adapter, addresses = []]) =>
    addresses
      .filter(({ internal, scopeid }) => !internal && !scopeid)
      .map(({ address }) => ({ host: address, adapter, loopback: false })),
  );
  return [{ host: "127.0.0.1", adapter: "loopback", loopback: true }, ...others];
}

/** Smart cards on, and each other redirection off by name, since clients differ in their defaults. */
export function invitationFile(address: string, user: string): string {
  return rdpFileText({
    "full address": address,
    username: user,
    // Show our certificate, which no authority has signed, so that its fingerprint can be compared.
    "authentication level": 2,
    enablecredsspsupport: 1,
    "autoreconnection enabled": 0,
    "screen mode id": 1,
    desktopwidth: 800,
    desktopheight: 600,
    redirectsmartcards: 1,
    redirectclipboard: 0,
    redirectprinters: 0,
    redirectcomports: 0,
    redirectposdevices: 0,
    redirectwebauthn: 0,
    redirectlocation: 0,
    redirectdrives: 0,
    drivestoredirect: "",
    audiomode: 2,
    audiocapturemode: 0,
  });
}
