import { BlockList, isIP } from "node:net";
import { domainToASCII } from "node:url";
import { UserError } from "../../../shared/errors";
import { type Action, LOCAL_PROGRAMS } from "../../../shared/policy/policy";
import { type HostIdentity, plainName, splitPort } from "./host-identity";
import { matchesWildcard } from "./wildcard";

export type HostPattern = { port: number | null } & (
  | { kind: "any" | "local" }
  | { kind: "name" | "wildcard"; name: string }
  | { kind: "network"; network: BlockList }
);

/** `assumed` is a match that cannot be ruled out, which is enough to deny. */
export type HostMatch = "yes" | "no" | "assumed";

const familyOf = (address: string) => (isIP(address) === 4 ? "ipv4" : "ipv6");

export function parseHostPattern(text: string): HostPattern {
  if (text === LOCAL_PROGRAMS) return { kind: "local", port: null };
  const { host, port } = splitPort(text);
  if (host === "*") return { kind: "any", port };
  const refuse = () =>
    new UserError(
      `"${text}" is not a host pattern. Write a name such as *.example.com, an address, or a network such as 10.0.0.0/8.`,
    );
  const [, address = "", prefix] = /^([^/%]*)(?:\/(\d{1,3}))?$/.exec(host) ?? [];
  if (isIP(address)) {
    const bits = isIP(address) === 4 ? 32 : 128;
    if (Number(prefix) > bits) throw refuse();
    const network = new BlockList();
    network.addSubnet(address, Number(prefix ?? bits), familyOf(address));
    return { kind: "network", network, port };
  }
  const labels = plainName(host)
    .split(".")
    .map((label) => (/^[\w*?-]*$/.test(label) ? label : /^[\p{L}\p{M}\p{N}-]+$/u.test(label) && domainToASCII(label)));
  // "10.0.*" looks like a network, and would match no address.
  if (labels.some((label) => !label) || (/^[\d.*?]+$/.test(host) && /\d/.test(host))) throw refuse();
  return { kind: /[*?]/.test(host) ? "wildcard" : "name", name: labels.join("."), port };
}

/** To be allowed a host must surely match, and to be denied it need only perhaps. */
export function matchHost(pattern: HostPattern, host: HostIdentity, action: Action): HostMatch {
  const when = (matches: boolean) => (matches ? "yes" : "no");
  if (host === LOCAL_PROGRAMS) return when(pattern.kind === "local" || (pattern.kind === "any" && !pattern.port));
  if (pattern.port !== null && pattern.port !== host.port) return "no";
  if (pattern.kind === "network") {
    const inside = (address: string) => pattern.network.check(address, familyOf(address));
    if (host.addresses.length === 0) return action === "deny" ? "assumed" : "no";
    return when(action === "deny" ? host.addresses.some(inside) : host.addresses.every(inside));
  }
  if (!("name" in pattern)) return when(pattern.kind === "any");
  const names = [host.name ?? [], action === "deny" ? host.otherNames : []].flat();
  if (names.some((name) => matchesWildcard(pattern.name, name))) return "yes";
  return action === "deny" && pattern.kind === "wildcard" && names.length === 0 ? "assumed" : "no";
}
