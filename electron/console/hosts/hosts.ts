import { rmSync } from "node:fs";
import type { Input, Secret } from "../../../shared/bridge/commands";
import { type HostActivity, type HostState, NO_ACTIVITY, type SavedHost } from "../../../shared/bridge/hosts";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { type Account, parseAccountName, upperCase } from "../../auth/account";
import type { Engine } from "../engine";
import { Direct } from "./direct";
import { HostRelay, rdpFilePath } from "./host-relay";
import type { Keyring } from "./keyring";
import { Lending } from "./lending";
import type { Link, LinkSetting } from "./link";
import { isSameOwner } from "./passwords";
import { SavedHosts } from "./saved-hosts";
import { TrustQuestion } from "./trust-question";

/** The settings that a running link was built on. */
function routeOf({ address, localPort, mode, logon, gateway, user, client }: SavedHost): string {
  return JSON.stringify([
    address,
    localPort,
    mode,
    logon,
    gateway,
    logon !== "none" && user,
    mode === "direct" && client,
  ]);
}

function startLink(host: SavedHost, setting: LinkSetting): Link | Promise<Link> {
  if (host.mode === "lend") return new Lending(host, setting);
  return host.mode === "direct" ? Direct.start(host, setting) : HostRelay.start(host, setting);
}

/** The saved hosts, and a link for each that the user has connected. */
export class Hosts {
  readonly changed = new Signal();
  readonly #saved: SavedHosts;
  readonly #running = new Map<string, { link: Link; question: TrustQuestion }>();
  readonly #endings = new Map<string, Pick<HostActivity, "ended" | "wanted">>();
  #lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly engine: Engine,
    private readonly keyring: Keyring,
  ) {
    this.#saved = new SavedHosts(engine.folder);
  }

  get problems(): string[] {
    return this.#saved.problem === null ? [] : [this.#saved.problem];
  }

  snapshot(): HostState[] {
    const trusted = this.keyring.trusted();
    return this.#saved.all.map((host) => {
      const running = this.#running.get(host.id);
      return {
        ...host,
        ...NO_ACTIVITY,
        ...(running?.link.snapshot() ?? this.#endings.get(host.id)),
        question: running?.question.certificate ?? null,
        trusted: trusted(host.address),
        passwordSaved: this.keyring.passwords.has(host),
      };
    });
  }

  /** Resolves to the host's id. */
  save(draft: Input<"hosts.save">): Promise<string> {
    return this.#change(async () => {
      const host = await this.#saved.complete(draft);
      const before = this.#saved.all.find(({ id }) => id === host.id);
      const moved = before !== undefined && routeOf(before) !== routeOf(host);
      if (moved && this.#running.get(host.id)?.link.connected) {
        throw new UserError("Where and how a host is reached cannot change during a connection. Disconnect first.");
      }
      this.#saved.save(host);
      if (moved) await this.#stop(host.id);
      if (before) this.#forgetUnusedPassword(before);
      return host.id;
    });
  }

  /** A saved host with the same address, user and gateway is left as it is. */
  addUnlessSaved(draft: Input<"hosts.save">): Promise<{ id: string; added: boolean }> {
    return this.#change(async () => {
      const host = await this.#saved.complete(draft);
      const keyOf = ({ address, user, gateway }: SavedHost) => JSON.stringify([address, upperCase(user), gateway]);
      const twin = this.#saved.all.find((saved) => keyOf(saved) === keyOf(host));
      if (!twin) this.#saved.save(host);
      return { id: (twin ?? host).id, added: !twin };
    });
  }

  remove(id: string): Promise<void> {
    return this.#change(async () => {
      const host = this.#saved.get(id);
      this.#saved.remove(host.id);
      this.#endings.delete(id);
      rmSync(rdpFilePath(this.engine.folder, host.id), { force: true });
      this.#forgetUnusedPassword(host);
    });
  }

  connect(id: string, secret?: Secret): Promise<void> {
    return this.#change(async () => {
      const host = this.#saved.get(id);
      const link = this.#running.get(id)?.link ?? (await this.#start(host, this.#accountFor(host, secret)));
      link.launch?.(host);
    });
  }

  disconnect(id: string): Promise<void> {
    return this.#change(() => this.#stop(id));
  }

  answerTrust(id: string, fingerprint: string, trust: boolean): Promise<void> {
    return this.#change(async () => {
      const running = this.#running.get(id);
      if (running?.question.answer(fingerprint, trust) && trust) running.link.launch?.(this.#saved.get(id));
    });
  }

  close(): Promise<void> {
    return this.#change(async () => void (await Promise.all([...this.#running.keys()].map((id) => this.#stop(id)))));
  }

  #accountFor(host: SavedHost, secret?: Secret): Account | null {
    if (host.logon === "none") return null;
    if (host.logon !== "smartcard") return this.keyring.passwords.account(host, secret);
    // A PIN is never kept, and a saved password must never reach a card in its place.
    if (!secret) throw new UserError("Smart-card logon needs the card's PIN. Connect again, and type it.");
    return { ...parseAccountName(host.user), password: secret.text };
  }

  async #start(host: SavedHost, account: Account | null): Promise<Link> {
    const { engine, keyring } = this;
    const changed = () => this.changed.emit();
    const question = new TrustQuestion(keyring.knownHosts, changed);
    const finish: LinkSetting["finish"] = ({ failed, reason }, wanted) => {
      this.#change(async () => {
        // The user may have stopped this link meanwhile, and started another.
        if (this.#running.get(host.id)?.question !== question) return;
        const stopped = this.#stop(host.id);
        this.#endings.set(host.id, { ended: { at: Date.now(), failed, reason }, wanted });
        if (wanted === "password" && host.logon !== "smartcard") keyring.dropRefused(host);
        await stopped;
      }).catch(console.error);
    };
    const link = await startLink(host, { engine, keyring, question, account, changed, finish });
    this.#running.set(host.id, { link, question });
    return link;
  }

  /** Changes take turns, so that a double click starts one link. */
  #change<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#lastChange.then(work).finally(async () => {
      // A link must not run unseen, even if its host was removed by another Cardbridge or with a damaged file.
      const orphans = [...this.#running.keys()].filter((id) => !this.#saved.all.some((host) => host.id === id));
      await Promise.all(orphans.map((id) => this.#stop(id)));
      this.changed.emit();
    });
    this.#lastChange = done.catch(() => {});
    return done;
  }

  async #stop(id: string): Promise<void> {
    const running = this.#running.get(id);
    this.#running.delete(id);
    this.#endings.delete(id);
    running?.question.withdraw();
    await running?.link.close();
  }

  #forgetUnusedPassword(former: SavedHost): void {
    if (!this.#saved.all.some((host) => isSameOwner(host, former))) this.keyring.passwords.forget(former);
  }
}
