// An .rdp file, after Microsoft's "Supported RDP properties": one `name:type:value` a line.
import { UserError } from "./errors";

export const MAX_RDP_FILE_BYTES = 256 * 1024;

/** What Cardbridge uses of a file. No other value is kept, and so no password. */
export interface RdpSettings {
  /** As written, with the port if the file gives one. */
  address: string;
  /** `name`, `DOMAIN\name`, `name@domain` or empty. */
  user: string;
  /** Empty unless the file has one in use. */
  gateway: string;
  smartCards: boolean;
  hasPassword: boolean;
  /** The names of the other settings. */
  ignored: string[];
  /** The numbers of the lines that are not settings. */
  unreadable: number[];
}

const USED = [
  "full address",
  "alternate full address",
  "server port",
  "username",
  "domain",
  "gatewayhostname",
  "gatewayusagemethod",
  "redirectsmartcards",
] as const;

type Used = (typeof USED)[number];

const SETTING = /^([a-z][\w ./-]{0,63}):\s*[sib]\s*:(.*)$/is;
const GATEWAY_UNUSED = ["0", "4"];
/** Windows writes a smart card's certificate in place of a name as "@@" and a token. */
const MARSHALED_CREDENTIAL = "@@";

function withPort(address: string, port: string): string {
  if (port === "" || /^(\[.*\]|[^:]*):[^:]*$/.test(address)) return address;
  return address.includes(":") && !address.startsWith("[") ? `[${address}]:${port}` : `${address}:${port}`;
}

function withDomain(user: string, domain: string): string {
  if (user.startsWith(MARSHALED_CREDENTIAL)) return "";
  return user && domain && !/[\\@]/.test(user) ? `${domain}\\${user}` : user;
}

export function parseRdpSettings(text: string): RdpSettings {
  const values = new Map<Used, string>();
  const others = new Set<string>();
  const unreadable: number[] = [];
  let hasPassword = false;
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    // mstsc ends some files with a NUL, and DOS editors with a Ctrl+Z.
    const line = raw.replaceAll("\0", "").replaceAll("\x1a", "").trim();
    if (line === "") continue;
    const [, typedName, typedValue = ""] = SETTING.exec(line) ?? [];
    if (typedName === undefined) {
      unreadable.push(index + 1);
      continue;
    }
    const name = typedName.trim().toLowerCase();
    const value = typedValue.trim();
    const used = USED.find((each) => each === name);
    if (value === "") continue;
    if (/password( 51)?$/.test(name)) hasPassword = true;
    else if (!used) others.add(name);
    else if (value.includes("\ufffd")) {
      throw new UserError(`Line ${index + 1} (${name}) is in neither UTF-8 nor UTF-16. Save the file as one of them.`);
    } else if ((values.get(used) ?? value) !== value) {
      throw new UserError(`Line ${index + 1} gives "${name}" a second, different value. Remove one of the two.`);
    } else values.set(used, value);
  }

  const get = (name: Used) => values.get(name) ?? "";
  const address = get("full address") || get("alternate full address");
  if (address === "") {
    throw new UserError('It has no "full address" line, so it names no host. Save it again from your RDP client.');
  }
  return {
    address: withPort(address, get("server port")),
    user: withDomain(get("username"), get("domain")),
    gateway: GATEWAY_UNUSED.includes(get("gatewayusagemethod")) ? "" : get("gatewayhostname"),
    smartCards: get("redirectsmartcards") !== "0",
    hasPassword,
    ignored: [...others],
    unreadable,
  };
}
