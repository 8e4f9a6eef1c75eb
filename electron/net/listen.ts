import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { errnoOf, messageOf, UserError } from "../../shared/errors";
import { type Address, formatAddress } from "./address";

const NOT_OURS = "this machine has no such address. Use 127.0.0.1, or one of its own";

const CAUSES: Record<string, string> = {
  EADDRINUSE: "another program uses that port. Choose another, or 0 for any free one",
  EACCES: "this user may not use that port. Choose one above 1023",
  EADDRNOTAVAIL: NOT_OURS,
  ENOTFOUND: NOT_OURS,
  EAI_AGAIN: NOT_OURS,
};

/** Resolves to the address that was bound, or throws a UserError. `causes` words an error code in its own way. */
export async function listen(server: Server, address: Address, causes: Record<string, string> = {}): Promise<Address> {
  try {
    await once(server.listen(address), "listening");
  } catch (error) {
    const cause = { ...CAUSES, ...causes }[errnoOf(error) ?? ""] ?? `${messageOf(error)}. Choose another address`;
    throw new UserError(`Cannot listen on ${formatAddress(address)}: ${cause}.`);
  }
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}
