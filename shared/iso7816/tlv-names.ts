// A tag means what its template says: ISO 7816-4 sections 7.4 and 10, SP 800-73-4 appendix A, GIDS section 2.6.
import { toHex } from "../bytes";
import { type Application, aidName } from "./aids";
import { algorithmName, fileName, hexOf, keyName, type Names, numberOf, objectName } from "./card-names";

const INTERINDUSTRY: Names = {
  "06": "Object identifier",
  43: "Card service data",
  46: "Pre-issuing data",
  47: "Card capabilities",
  "4F": "Application identifier",
  50: "Application label",
  53: "Data",
  "5C": "Tag list",
  "5F2F": "PIN usage policy",
  "5F50": "URL",
  "5F52": "Historical bytes",
  61: "Application template",
  62: "File control parameters",
  64: "File management data",
  "6F": "File control information",
  73: "Discretionary objects",
  79: "Tag allocation authority",
  "7C": "Authentication template",
  "7E": "Discovery object",
  "7F49": "Public key",
  A4: "Authentication use",
  AC: "Mechanisms",
  B6: "Signature use",
  B8: "Confidentiality use",
};
const FILE: Names = {
  80: "Size",
  81: "Total size",
  82: "File descriptor",
  83: "File identifier",
  84: "Application identifier",
  85: "Proprietary data",
  86: "Security attributes",
  88: "Short file identifier",
  "8A": "Life cycle",
  "8C": "Access rules",
  A5: "Proprietary template",
};
const KEY_USE: Names = { 80: "Algorithm", 83: "Key", 84: "Key", 95: "Usage", AA: "PIN rule", AB: "Touch rule" };
const PIN_STATUS: Names = { 93: "Try limit", 97: "Tries left" };
const GIDS_KEY: Names = { 84: "Key", A5: "Key data" };
const PIV_OBJECT: Names = {
  30: "FASC-N",
  32: "Organisation",
  33: "DUNS",
  34: "GUID",
  35: "Expiry date",
  36: "Cardholder UUID",
  "3E": "Issuer signature",
  70: "Certificate",
  71: "Compression",
  72: "MSCUID",
  BA: "Data group map",
  BB: "Security object",
  BC: "Biometric data",
  C1: "Keys with a certificate on the card",
  C2: "Keys with a certificate elsewhere",
  EE: "Buffer length",
  F0: "Card identifier",
  F1: "Container version",
  F2: "Grammar version",
  F3: "URL list",
  F4: "PKCS #15",
  F5: "Data model",
  F6: "Access rule table",
  F7: "Card APDUs",
  FA: "Redirection",
  FB: "Capability tuples",
  FC: "Status tuples",
  FD: "Next container",
  FE: "Error detection code",
};

const BY_PARENT: Record<string, Names> = {
  62: FILE,
  64: FILE,
  "6F": FILE,
  A4: KEY_USE,
  AC: KEY_USE,
  B6: KEY_USE,
  B8: KEY_USE,
  70: GIDS_KEY,
  73: { 40: "Authentication methods" },
  A3: GIDS_KEY,
  "7C": { 80: "Witness", 81: "Challenge", 82: "Response", 85: "Exponentiation" },
  "7F49": { 81: "Modulus", 82: "Public exponent", 86: "Point" },
  "7F71": PIN_STATUS,
  "7F72": PIN_STATUS,
  "7F73": PIN_STATUS,
};

export function tagName(tag: number, parent: number | null, application: Application): string | undefined {
  const digits = hexOf(tag);
  if (application === "piv" && parent === 0x53) return PIV_OBJECT[digits];
  const name = (parent === null ? undefined : BY_PARENT[hexOf(parent)]?.[digits]) ?? INTERINDUSTRY[digits];
  if (name || application !== "gids") return name;
  if (tag === 0x70 || tag === 0xa3) return "Key template";
  // The card gives its other objects whichever tag is free.
  return (tag < 0xdf24 && objectName(tag, application)) || (tag >> 8 === 0xdf ? "File" : undefined);
}

/** PIV pays no heed to the constructed bit: 53 holds objects, and those hold plain bytes. */
export function holdsObjects(tag: number, parent: number | null, application: Application): boolean {
  if (application === "piv" && (tag === 0x53 || parent === 0x53)) return parent !== 0x53;
  const first = tag > 0xffff ? tag >> 16 : tag > 0xff ? tag >> 8 : tag;
  return (first & 0x20) !== 0;
}

function lifeCycle(state: number): string | undefined {
  if (state >> 2 === 1) return state & 1 ? "activated" : "deactivated";
  return state >> 2 === 3 ? "terminated" : state === 1 ? "being created" : state === 3 ? "being set up" : undefined;
}

/** What the value of a tag with this name means, where that is more than its bytes. */
export function valueWords(name: string, value: Uint8Array, application: Application): string | undefined {
  if (name === "Application identifier") return aidName(value);
  if (name === "GUID" && value.length === 16) return toHex(value).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  if (value.length === 0 || value.length > 4) return undefined;
  const number = numberOf(value);
  switch (name) {
    case "Tag list":
      return objectName(number, application);
    case "Algorithm":
      return algorithmName(number, application);
    case "Key":
      return keyName(number, application);
    case "File identifier":
      return `file ${fileName(number, application)}`;
    case "Life cycle":
      return lifeCycle(number);
    case "Compression":
      return number & 1 ? "gzip" : "none";
    case "PIN rule":
      return ["default", "never", "once", "always"][number];
    case "Touch rule":
      return ["default", "never", "always", "cached"][number];
    case "PIN usage policy":
      return number & 0x2000 ? `PIN or global PIN, ${number & 0x20 ? "global" : "PIN"} first` : "PIN";
    case "Size":
    case "Total size":
    case "Public exponent":
    case "Try limit":
    case "Tries left":
      return String(number);
    default:
      return undefined;
  }
}
