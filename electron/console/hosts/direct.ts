import { mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  CLIENT_NAMES,
  type DirectSnapshot,
  type HostActivity,
  hostTitle,
  type SavedHost,
} from "../../../shared/bridge/hosts";
import { NO_BYTES } from "../../../shared/bytes";
import type { HostCertificate } from "../../../shared/connection";
import { messageOf, UserError } from "../../../shared/errors";
import { parseAddress, RDP_PORT } from "../../net/address";
import { closeGently } from "../../net/sockets";
import { CONNECT_TIMEOUTS } from "../../rdp/connect/timeouts";
import { offeredProtocols } from "../../rdp/protocol/negotiation";
import { dialHost } from "../../rdp/transport/dial-host";
import { wantedAfter } from "../../rdp/transport/wanted";
import { type LocalSocket, openLocalSocket } from "../local-socket";
import { directEnding } from "./direct-ending";
import { runClient } from "./launch";
import type { Link, LinkSetting } from "./link";

/** Goes as far as TLS, and sends nothing inside it. */
async function fetchCertificate({ address, logon }: SavedHost, stop: AbortSignal): Promise<HostCertificate> {
  let outermost: Socket | undefined;
  // Destroying the socket under TLS as its handshake ends crashes Node.
  const hangUp = () => outermost && closeGently(outermost);
  const own = (socket: Socket) => {
    outermost = socket;
  };
  const requestedProtocols = offeredProtocols(logon !== "none");
  const request = { token: NO_BYTES, flags: 0, requestedProtocols, correlationInfo: NO_BYTES };
  const patience = AbortSignal.timeout(CONNECT_TIMEOUTS.host);
  for (const signal of [stop, patience]) signal.addEventListener("abort", hangUp);
  try {
    return (await dialHost(parseAddress(address, RDP_PORT), request, own)).certificate;
  } catch (error) {
    if (!patience.aborted) throw error;
    throw new UserError(`${address} did not answer. Check the address, and your network or VPN.`);
  } finally {
    hangUp();
  }
}

/** A client that goes straight to a saved host, and finds its readers on a pcscd socket of ours. */
export class Direct implements Link {
  readonly connected = true;
  readonly #startedAt = Date.now();
  readonly #stop = new AbortController();
  #stage: DirectSnapshot["stage"] = "certificate";

  private constructor(
    private readonly folder: string,
    private readonly local: LocalSocket,
    private readonly setting: LinkSetting,
  ) {
    local.socket.changed.on(() => this.#reach("used"));
  }

  static async start(host: SavedHost, setting: LinkSetting): Promise<Direct> {
    if (process.platform !== "linux") {
      throw new UserError("A direct connection works only on Linux. Edit the host, and choose another way.");
    }
    // mkdtemp makes it owner-only. The data folder's path may be too long for a socket.
    const folder = mkdtempSync(join(tmpdir(), "cardbridge-"));
    const local = await openLocalSocket(setting.engine, join(folder, "pcscd.comm"), host.address).catch((error) => {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    });
    const direct = new Direct(folder, local, setting);
    direct.#run(host).catch((error) => setting.finish({ failed: true, reason: messageOf(error) }, wantedAfter(error)));
    return direct;
  }

  snapshot(): Partial<HostActivity> {
    const { connectionId: id, sessionId, socket } = this.local;
    return { direct: { id, sessionId, startedAt: this.#startedAt, stage: this.#stage, socket: socket.path } };
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.local.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  async #run(host: SavedHost): Promise<void> {
    const { client, address, user, logon, gateway } = host;
    const { keyring, question, account, finish } = this.setting;
    const { signal } = this.#stop;
    if (client === "manual") throw new UserError("A direct connection needs FreeRDP or Remmina. Edit the host.");
    // FreeRDP could ask about a certificate only at a terminal, so we ask, and it holds the host to the answer.
    if (client !== "remmina" && !gateway) await question.verify(address, await fetchCertificate(host, signal));
    if (signal.aborted) return;

    this.#reach("started");
    const request = {
      address,
      fingerprint: keyring.trusted()(address),
      user,
      password: account?.password,
      smartcard: true,
      direct: { logon, gateway, socket: this.local.socket.path },
      title: hostTitle(host),
      filePath: join(this.folder, "host.remmina"),
    };
    const exit = await runClient(client, request, signal);
    if ("problem" in exit) throw new UserError(`${exit.problem} Choose another client for this host.`);
    const { wanted, ...ended } = directEnding(CLIENT_NAMES[client], host, exit);
    finish(ended, wanted);
  }

  #reach(stage: DirectSnapshot["stage"]): void {
    if (stage === this.#stage) return;
    this.#stage = stage;
    this.setting.changed();
  }
}
