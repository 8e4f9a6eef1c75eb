import { isIPv4, isIPv6, SocketAddress } from "node:net";
import { domainToASCII } from "node:url";
import { UserError } from "../../shared/errors";

export const RDP_PORT = 3389;

export interface Address {
  /** A lower-case name, or an IP address with no brackets. */
  host: string;
  port: number;
}

/**
 * Reads `name`, `1.2.3.4`, `::1` or `[::1]`, each but the bare IPv6 with an optional `:PORT`. With no `defaultPort` it is
 * an address to listen on: the port must be given, and 0 asks for any free one.
 */
export function parseAddress(text: string, defaultPort?: number): Address {
  const trimmed = text.trim();
  const refuse = (cause: string) => {
    const form = defaultPort === undefined ? "ADDRESS:PORT, such as 127.0.0.1:3390" : "NAME, NAME:PORT or [IPv6]:PORT";
    return new UserError(`${JSON.stringify(trimmed.slice(0, 80))} is not an address: ${cause}. Write it as ${form}.`);
  };
  if (trimmed === "") throw refuse("it is empty");
  if (trimmed.includes("://")) throw refuse("it is a URL");

  const parts = isIPv6(trimmed)
    ? { ipv6: trimmed }
    : /^(?:\[(?<ipv6>.*)\]|(?<name>[^:]*))(?::(?<port>.*))?$/.exec(trimmed)?.groups;
  const host = parts?.ipv6 === undefined ? canonicalName(parts?.name ?? "") : canonicalIpv6(parts.ipv6);
  if (host === null) throw refuse("the host is neither a name nor an IP address");

  if (parts?.port === undefined) {
    if (defaultPort === undefined) throw refuse("it has no port");
    return { host, port: defaultPort };
  }
  const lowest = defaultPort ? 1 : 0;
  const port = /^\d{1,5}$/.test(parts.port) ? Number(parts.port) : -1;
  if (port < lowest || port > 65535) throw refuse(`the port is not a number from ${lowest} to 65535`);
  return { host, port };
}

/** What to say if `code` is that of a failed look-up of the name. */
export function unknownName({ host }: Address, code: string | undefined): string | null {
  const failed = code === "ENOTFOUND" || code === "EAI_AGAIN";
  return failed ? `The name ${host} was not found. Check its spelling, and your network or VPN.` : null;
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function canonicalIpv6(text: string): string | null {
  if (!isIPv6(text)) return null;
  const [address, zone] = text.split("%");
  const canonical = new SocketAddress({ address, family: "ipv6" }).address;
  return zone ? `${canonical}%${zone}` : canonical;
}

function canonicalName(text: string): string | null {
  if (isIPv4(text)) return text;
  if (!/^[\p{L}\p{M}\p{N}_.-]+$/u.test(text)) return null;
  const name = domainToASCII(text);
  // A resolver would read "10.1" or "0x7f" as an IPv4 address, and not the one that was meant.
  if (isIPv4(name) || name.length > 254) return null;
  const labels = name.replace(/\.$/, "").split(".");
  return labels.every((label) => /^\w[\w-]{0,62}$/.test(label)) ? name : null;
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."));
}

/** An IPv4 address without the prefix that a dual-stack socket gives it. */
export function plainAddress(address = ""): string {
  return address.replace(/^::ffff:(?=\d+\.)/, "");
}
