import { AUTH } from "./auth";
import { CARDS } from "./cards";
import { DCOM } from "./dcom";
import { IMPORTERS } from "./importers";
import { PCSCD } from "./pcscd";
import { RDP } from "./rdp";
import { RDPESC } from "./rdpesc";
import { TEXTS } from "./texts";
import { TPM } from "./tpm";

export { PLANTED } from "./planted";

export const TARGETS = [RDPESC, RDP, AUTH, DCOM, PCSCD, CARDS, TPM, IMPORTERS, TEXTS].flat();
