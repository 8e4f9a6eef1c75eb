import { join } from "node:path";
import { type HostState, hostTitle, type SavedHost } from "../../../shared/bridge/hosts";
import type { HostCertificate } from "../../../shared/connection";
import { UserError } from "../../../shared/errors";
import { parseAddress, RDP_PORT } from "../../rdp/address";
import type { Identity } from "../../rdp/identity";
import { type KnownHosts, trustPolicy } from "../../rdp/known-hosts";
import { type Relay, startRelay } from "../../rdp/relay/relay";
import type { Engine } from "../engine";
import { runClient } from "./launch";
import { isFree } from "./local-port";

/** xfreerdp tries again at once when it is turned away, which must not bring the question back. */
const REFUSAL_STANDS_MS = 5000;

export interface RelaySetting {
  engine: Engine;
  identity: Identity;
  knownHosts: KnownHosts;
  changed(): void;
}

export const rdpFilePath = (folder: string, hostId: string) => join(folder, "clients", `${hostId}.rdp`);

/** A saved host's running relay, the question that it has for the user, and the client that was started for it. */
export class HostRelay {
  #question: { certificate: HostCertificate; answer(trust: boolean): void } | null = null;
  #launchProblem: string | null = null;
  #refusedAt = 0;

  private constructor(
    private readonly relay: Relay,
    private readonly setting: RelaySetting,
  ) {
    relay.changed.on(() => {
      if (this.connected) this.#launchProblem = null;
      setting.changed();
    });
  }

  static async start(host: SavedHost, setting: RelaySetting): Promise<HostRelay> {
    const { engine, identity, knownHosts } = setting;
    if (!(await isFree(host.localPort))) {
      throw new UserError(
        `Local port ${host.localPort} is in use by another program. Edit the host and choose another.`,
      );
    }
    const verify = trustPolicy({ knownHosts, ask: (certificate) => started.#ask(certificate) });
    const relay = await startRelay({
      target: parseAddress(host.address, RDP_PORT),
      listen: { host: "127.0.0.1", port: host.localPort },
      identity,
      verifyHost: (target, certificate) => verify(target, certificate).finally(setting.changed),
      openDevice: (target) => engine.redirector.open(target),
    });
    const started: HostRelay = new HostRelay(relay, setting);
    return started;
  }

  snapshot(): Pick<HostState, "relay" | "question" | "launchProblem"> {
    const question = this.#question?.certificate ?? null;
    return { relay: this.relay.snapshot(), question, launchProblem: this.#launchProblem };
  }

  /** Starts the host's client, unless one is connected. */
  launch(host: SavedHost): void {
    if (host.client === "manual" || this.connected) return;
    const { address, fingerprint, connection: before } = this.relay.snapshot();
    const filePath = rdpFilePath(this.setting.engine.folder, host.id);
    this.#launchProblem = null;
    this.#refusedAt = 0;
    void runClient(host.client, { address, fingerprint, user: host.user, title: hostTitle(host), filePath }).then(
      (problem) => {
        // Once a client has arrived, the relay knows better why it left.
        if (this.relay.snapshot().connection?.id !== before?.id) return;
        this.#launchProblem = problem;
        this.setting.changed();
      },
    );
  }

  /** Returns false if no such question is open, as when another console has answered it. */
  answer(fingerprint: string, trust: boolean): boolean {
    if (this.#question?.certificate.fingerprint !== fingerprint) return false;
    if (!trust) this.#refusedAt = Date.now();
    this.#question.answer(trust);
    this.#question = null;
    return true;
  }

  close(): Promise<void> {
    this.#question?.answer(false);
    return this.relay.close();
  }

  get connected(): boolean {
    return this.relay.snapshot().connection?.ended === null;
  }

  // The question outlives its connection: checking a fingerprint can take longer than a client will wait.
  #ask(certificate: HostCertificate): Promise<boolean> {
    if (Date.now() - this.#refusedAt < REFUSAL_STANDS_MS) return Promise.resolve(false);
    this.#question?.answer(false);
    return new Promise((answer) => {
      this.#question = { certificate, answer };
      this.setting.changed();
    });
  }
}
