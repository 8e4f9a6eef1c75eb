import { join } from "node:path";
import { CLIENT_NAMES, type HostActivity, hostTitle, type SavedHost } from "../../../shared/bridge/hosts";
import { messageOf, UserError } from "../../../shared/errors";
import { parseAddress, RDP_PORT } from "../../net/address";
import { type Relay, startRelay } from "../../rdp/relay/relay";
import { runClient } from "./launch";
import type { Link, LinkSetting } from "./link";
import { isFree } from "./local-port";

const REMEDY = "Choose another client for this host, or paste the address into one yourself.";

export const rdpFilePath = (folder: string, hostId: string) => join(folder, "clients", `${hostId}.rdp`);

/** A saved host's running relay, and the client that was started for it. */
export class HostRelay implements Link {
  #launchProblem: string | null = null;
  #stopWatchingPolicy = () => {};

  private constructor(
    private readonly relay: Relay,
    private readonly setting: LinkSetting,
  ) {
    relay.changed.on(() => {
      if (this.connected) this.#launchProblem = null;
      const ended = relay.snapshot().connection?.ended;
      // Each client that came would have the refused password tried again.
      if (ended?.wanted && ended.wanted !== "account") setting.finish(ended, ended.wanted);
      setting.changed();
    });
  }

  static async start(host: SavedHost, setting: LinkSetting): Promise<HostRelay> {
    const { engine, keyring, question, account } = setting;
    if (!(await isFree(host.localPort))) {
      throw new UserError(
        `Local port ${host.localPort} is in use by another program. Edit the host and choose another.`,
      );
    }
    const { redirector, policy } = engine;
    if (host.mode === "observe") await policy.checkObservable(host.address);
    const relay = await startRelay({
      target: parseAddress(host.address, RDP_PORT),
      listen: { host: "127.0.0.1", port: host.localPort },
      identity: await keyring.identity(),
      account,
      verifyHost: question.verify,
      openDevice: (target) => (host.mode === "observe" ? redirector.observe(target) : redirector.open(target)),
    });
    const link = new HostRelay(relay, setting);
    if (host.mode === "observe") {
      const refuse = (error: unknown) => setting.finish({ failed: true, reason: messageOf(error) }, null);
      link.#stopWatchingPolicy = policy.changed.on(() => void policy.checkObservable(host.address).catch(refuse));
    }
    return link;
  }

  snapshot(): Partial<HostActivity> {
    const relay = this.relay.snapshot();
    const wanted = relay.connection?.ended?.wanted ?? null;
    return { relay, launchProblem: this.#launchProblem, wanted };
  }

  launch(host: SavedHost): void {
    const { client, user } = host;
    if (client === "manual" || this.connected) return;
    const { engine, question, account, changed } = this.setting;
    const { address, fingerprint, connection: before } = this.relay.snapshot();
    this.#launchProblem = null;
    question.reopen();
    void runClient(client, {
      address,
      fingerprint,
      user,
      password: account?.password,
      smartcard: host.mode === "observe",
      title: hostTitle(host),
      filePath: rdpFilePath(engine.folder, host.id),
    }).then((exit) => {
      // Once a client has arrived, the relay knows better why it left.
      if (this.relay.snapshot().connection?.id !== before?.id) return;
      if ("problem" in exit) this.#launchProblem = `${exit.problem} ${REMEDY}`;
      else if (exit.code !== 0) {
        this.#launchProblem = `${CLIENT_NAMES[client]} ended before it reached Cardbridge (${exit.cause}). ${REMEDY}`;
      }
      changed();
    });
  }

  close(): Promise<void> {
    this.#stopWatchingPolicy();
    return this.relay.close();
  }

  get connected(): boolean {
    return this.relay.snapshot().connection?.ended === null;
  }
}
