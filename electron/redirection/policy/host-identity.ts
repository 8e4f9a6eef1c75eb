// All that a host is called, so that another spelling of it meets the same rules.
import { lookup, lookupService } from "node:dns/promises";
import { isIP, SocketAddress } from "node:net";
import { domainToASCII } from "node:url";
import { UserError } from "../../../shared/errors";
import { LOCAL_PROGRAMS } from "../../../shared/policy/policy";

const RDP_PORT = 3389;
const LOOKUP_PATIENCE_MS = 3000;

export interface Resolver {
  addressesOf(name: string): Promise<string[]>;
  namesOf(address: string): Promise<string[]>;
}

export const SYSTEM_RESOLVER: Resolver = {
  addressesOf: async (name) => (await lookup(name, { all: true })).map(({ address }) => address),
  namesOf: async (address) => [(await lookupService(address, 0)).hostname],
};

export interface RemoteHost {
  /** As the user gave it; null for an address. */
  name: string | null;
  port: number;
  addresses: string[];
  /** What its addresses lead back to, and the rules' names that share one. A host can choose these, so they only deny. */
  otherNames: string[];
}

export type HostIdentity = RemoteHost | typeof LOCAL_PROGRAMS;

export const plainName = (name: string) => name.toLowerCase().replace(/\.$/, "");

function plainAddress(text: string): string {
  const [bare = ""] = text.split("%");
  if (isIP(bare) === 4) return bare;
  return new SocketAddress({ address: bare, family: "ipv6" }).address.replace(/^::ffff:(?=\d+\.)/, "");
}

/** A connection to the unspecified address reaches this computer. */
function dialled(text: string): string {
  const address = plainAddress(text);
  return address === "0.0.0.0" ? "127.0.0.1" : address === "::" ? "::1" : address;
}

/** Splits `host`, `host:port` or `[host]:port`. A bare IPv6 address has no port. */
export function splitPort(text: string): { host: string; port: number | null } {
  const [, bracketed, plain, digits] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(text) ?? [];
  const port = digits === undefined ? null : Number(digits);
  if (port !== null && (port < 1 || port > 65535)) {
    throw new UserError(`The port of "${text}" is not from 1 to 65535. Correct it.`);
  }
  return { host: bracketed ?? plain ?? text, port };
}

/** What the spelling alone says. */
export function hostAsSpelled(target: string): HostIdentity {
  if (target.trim() === LOCAL_PROGRAMS) return LOCAL_PROGRAMS;
  const { host, port } = splitPort(target.trim());
  const known = { port: port ?? RDP_PORT, otherNames: [] };
  const name = isIP(host) ? host : plainName(domainToASCII(host));
  if (isIP(name)) return { ...known, name: null, addresses: [dialled(name)] };
  if (!/^[\w.-]+$/.test(name)) {
    throw new UserError(`"${target}" is not a host. Write it as NAME, NAME:PORT, [IPv6]:PORT or ${LOCAL_PROGRAMS}.`);
  }
  return { ...known, name, addresses: [] };
}

function orNothing(answer: Promise<string[]>): Promise<string[]> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve([]), LOOKUP_PATIENCE_MS);
    answer.then(resolve, () => resolve([])).finally(() => clearTimeout(timer));
  });
}

/** Adds what the resolver knows. `deniedNames` are the names that rules deny, any of which may be this host. */
export async function identify(host: RemoteHost, deniedNames: string[], resolver: Resolver): Promise<RemoteHost> {
  const addressesOf = async (name: string) => (await orNothing(resolver.addressesOf(name))).map(dialled);
  // A live connection stays at the address that it was made to, whatever the name has come to mean.
  const addresses = host.addresses.length > 0 || host.name === null ? host.addresses : await addressesOf(host.name);
  const found = await Promise.all([
    ...addresses.map((address) => orNothing(resolver.namesOf(address))),
    ...deniedNames.map(async (name) => ((await addressesOf(name)).some((at) => addresses.includes(at)) ? [name] : [])),
  ]);
  const names = found.flat().filter((name) => !isIP(name));
  return { ...host, addresses, otherNames: [...new Set([...host.otherNames, ...names.map(plainName)])] };
}
