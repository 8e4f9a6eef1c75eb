import { randomUUID } from "node:crypto";
import { join } from "node:path";
import * as z from "zod";
import { hostFields, type Input } from "../../../shared/bridge/commands";
import { CLIENT_NAMES, DIRECT_CLIENTS, hostTitle, logonsFor, type SavedHost } from "../../../shared/bridge/hosts";
import { UserError } from "../../../shared/errors";
import { parseAccountName } from "../../auth/account";
import { formatAddress, parseAddress, RDP_PORT } from "../../net/address";
import { StoredFile } from "../../storage/stored-file";
import { isFree } from "./local-port";

const MAX_HOSTS = 500;
/** Below the ranges from which Linux, macOS and Windows give out ports for outgoing connections. */
const FIRST_LOCAL_PORT = 23389;
const GATEWAY_PORT = 443;

function isAddress(text: string): boolean {
  try {
    parseAddress(text, RDP_PORT);
    return true;
  } catch {
    return false;
  }
}

const savedHost = z.object({
  ...hostFields,
  // It names a file.
  id: z.string().regex(/^[\w-]{1,64}$/),
  address: hostFields.address.refine(isAddress, "not a host's address"),
  gateway: hostFields.gateway.refine((text) => text === "" || isAddress(text), "not a gateway's address"),
});

function checkWay({ mode, client, logon, user, gateway }: Input<"hosts.save">): void {
  const direct = mode === "direct";
  if (direct ? !DIRECT_CLIENTS.includes(client) : client === "remmina" && mode !== "lend") {
    throw new UserError(`${CLIENT_NAMES[client]} cannot be started for that way of connecting. Choose another client.`);
  }
  if (!logonsFor(mode, client).includes(logon)) {
    throw new UserError("That logon needs a direct connection with FreeRDP. Choose another.");
  }
  if (gateway && !direct)
    throw new UserError("A gateway needs a direct connection. Choose that, or remove the gateway.");
  if (gateway && logon === "none" && client !== "remmina") {
    throw new UserError("A gateway has no logon screen, and FreeRDP has no terminal to ask at. Choose another logon.");
  }
  if (logon === "none") return;
  if (!user) throw new UserError("That logon needs a user name. Type it.");
  parseAccountName(user);
}

export class SavedHosts {
  readonly #file: StoredFile<{ hosts: SavedHost[] }>;

  constructor(folder: string) {
    this.#file = new StoredFile(join(folder, "hosts.json"), {
      version: 1,
      schema: z.object({ hosts: z.array(savedHost) }),
      empty: () => ({ hosts: [] }),
    });
  }

  get all(): SavedHost[] {
    return this.#file.value.hosts;
  }

  get problem(): string | null {
    return this.#file.problem;
  }

  get(id: string): SavedHost {
    const host = this.all.find((candidate) => candidate.id === id);
    if (!host) throw new UserError("That host has been removed. Add it again.");
    return host;
  }

  /** The host as it would be stored: its address in the usual form, and with an id and a port. */
  async complete(draft: Input<"hosts.save">): Promise<SavedHost> {
    const before = draft.id === null ? null : this.get(draft.id);
    checkWay(draft);
    return {
      id: before?.id ?? randomUUID(),
      name: draft.name,
      address: formatAddress(parseAddress(draft.address, RDP_PORT)),
      user: draft.user,
      client: draft.client,
      localPort: draft.localPort ?? before?.localPort ?? (await this.#freePort()),
      mode: draft.mode,
      logon: draft.logon,
      gateway: draft.gateway && formatAddress(parseAddress(draft.gateway, GATEWAY_PORT)),
    };
  }

  save(host: SavedHost): void {
    this.#file.update(({ hosts }) => {
      const rival = hosts.find(({ id, localPort }) => id !== host.id && localPort === host.localPort);
      if (rival) throw new UserError(`Local port ${host.localPort} belongs to ${hostTitle(rival)}. Choose another.`);
      const index = hosts.findIndex(({ id }) => id === host.id);
      if (index >= 0) hosts[index] = host;
      else if (hosts.length < MAX_HOSTS) hosts.push(host);
      else throw new UserError(`There are already ${MAX_HOSTS} saved hosts. Remove one first.`);
    });
  }

  remove(id: string): void {
    this.#file.update((draft) => {
      draft.hosts = draft.hosts.filter((host) => host.id !== id);
    });
  }

  async #freePort(): Promise<number> {
    for (let port = FIRST_LOCAL_PORT; port < FIRST_LOCAL_PORT + 2 * MAX_HOSTS; port++) {
      if (!this.all.some(({ localPort }) => localPort === port) && (await isFree(port))) return port;
    }
    throw new UserError("No free local port was found. Enter one yourself.");
  }
}
