import { rmSync } from "node:fs";
import type { Input } from "../../../shared/bridge/commands";
import type { HostState } from "../../../shared/bridge/hosts";
import { messageOf, UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { type Identity, loadIdentity } from "../../rdp/identity";
import { type KnownHost, type KnownHosts, openKnownHosts } from "../../rdp/known-hosts";
import type { Protector } from "../../storage/protector";
import type { Engine } from "../engine";
import { HostRelay, rdpFilePath } from "./host-relay";
import { SavedHosts } from "./saved-hosts";

/** Asked only when a key is needed, since opening the keychain can put a prompt on screen. */
export type Keychain = () => Protector | null;

const IDLE = { relay: null, question: null, launchProblem: null };

/** The saved hosts, and a relay for each that the user has connected. */
export class Hosts {
  readonly changed = new Signal();
  readonly #saved: SavedHosts;
  readonly #known: KnownHosts;
  readonly #relays = new Map<string, HostRelay>();
  #identity: Identity | undefined;
  #unreadable: string | null = null;
  #lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly engine: Engine,
    private readonly keychain?: Keychain,
  ) {
    this.#saved = new SavedHosts(engine.folder);
    this.#known = openKnownHosts(engine.folder);
  }

  get problems(): string[] {
    return [this.#saved.problem, this.#known.problem, this.#unreadable].filter((problem) => problem !== null);
  }

  snapshot(): HostState[] {
    const known = this.#listKnown();
    return this.#saved.all.map((host) => ({
      ...host,
      trusted: known.find(({ target }) => target === host.address)?.fingerprint ?? null,
      ...(this.#relays.get(host.id)?.snapshot() ?? IDLE),
    }));
  }

  /** Resolves to the host's id. */
  save(draft: Input<"hosts.save">): Promise<string> {
    return this.#change(async () => {
      const host = await this.#saved.complete(draft);
      const before = this.#saved.all.find(({ id }) => id === host.id);
      const moved = before?.address !== host.address || before.localPort !== host.localPort;
      if (moved && this.#relays.get(host.id)?.connected) {
        throw new UserError("The address and local port cannot change during a connection. Disconnect first.");
      }
      this.#saved.save(host);
      if (moved) await this.#stop(host.id);
      return host.id;
    });
  }

  remove(id: string): Promise<void> {
    return this.#change(async () => {
      const host = this.#saved.get(id);
      this.#saved.remove(host.id);
      rmSync(rdpFilePath(this.engine.folder, host.id), { force: true });
    });
  }

  connect(id: string): Promise<void> {
    return this.#change(async () => {
      const host = this.#saved.get(id);
      this.#identity ??= await loadIdentity(this.engine.folder, this.keychain?.());
      const setting = { engine: this.engine, identity: this.#identity, knownHosts: this.#known };
      const relay =
        this.#relays.get(id) ?? (await HostRelay.start(host, { ...setting, changed: () => this.changed.emit() }));
      this.#relays.set(id, relay);
      relay.launch(host);
    });
  }

  disconnect(id: string): Promise<void> {
    return this.#change(() => this.#stop(id));
  }

  answerTrust(id: string, fingerprint: string, trust: boolean): Promise<void> {
    return this.#change(async () => {
      const relay = this.#relays.get(id);
      if (relay?.answer(fingerprint, trust) && trust) relay.launch(this.#saved.get(id));
    });
  }

  forgetCertificate(id: string): Promise<void> {
    return this.#change(async () => this.#known.forget(this.#saved.get(id).address));
  }

  close(): Promise<void> {
    return this.#change(async () => void (await Promise.all([...this.#relays.keys()].map((id) => this.#stop(id)))));
  }

  /** Changes take turns, so that a double click starts one relay. */
  #change<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#lastChange.then(work).finally(async () => {
      // A relay must not run unseen, even if its host was removed by another Cardbridge or with a damaged file.
      const orphans = [...this.#relays.keys()].filter((id) => !this.#saved.all.some((host) => host.id === id));
      await Promise.all(orphans.map((id) => this.#stop(id)));
      this.changed.emit();
    });
    this.#lastChange = done.catch(() => {});
    return done;
  }

  async #stop(id: string): Promise<void> {
    const relay = this.#relays.get(id);
    this.#relays.delete(id);
    await relay?.close();
  }

  #listKnown(): KnownHost[] {
    try {
      this.#unreadable = null;
      return this.#known.list();
    } catch (error) {
      this.#unreadable = messageOf(error);
      return [];
    }
  }
}
