import type { Input, Result } from "../../../shared/bridge/commands";
import { messageOf } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { parseAccountName } from "../../auth/account";
import { formatAddress, parseAddress, RDP_PORT } from "../../net/address";
import { type Identity, loadIdentity } from "../../rdp/identity";
import { type KnownHost, type KnownHosts, openKnownHosts } from "../../rdp/known-hosts";
import { type Keychain, type PasswordOwner, Passwords } from "./passwords";

/** What saved hosts and the checks share: trusted certificates, saved passwords and our own certificate. */
export class Keyring {
  readonly changed = new Signal();
  readonly knownHosts: KnownHosts;
  readonly passwords: Passwords;
  #identity: Identity | undefined;
  #problem: string | null = null;
  #unreadable: string | null = null;

  constructor(
    private readonly folder: string,
    private readonly keychain?: Keychain,
  ) {
    this.knownHosts = openKnownHosts(folder);
    this.passwords = new Passwords(folder, keychain);
  }

  get problems(): string[] {
    const all = [this.knownHosts.problem, this.passwords.problem, this.#unreadable, this.#problem];
    return all.filter((problem) => problem !== null);
  }

  async identity(): Promise<Identity> {
    this.#identity ??= await loadIdentity(this.folder, this.keychain?.());
    return this.#identity;
  }

  /** Gives the fingerprint that is trusted for a HOST:PORT, from one reading of the file. */
  trusted(): (address: string) => string | null {
    let known: KnownHost[] = [];
    try {
      known = this.knownHosts.list();
      this.#unreadable = null;
    } catch (error) {
      this.#unreadable = messageOf(error);
    }
    return (address) => known.find(({ target }) => target === address)?.fingerprint ?? null;
  }

  prepareLogon(typed: Input<"passwords.prepare">): Result<"passwords.prepare"> {
    const address = formatAddress(parseAddress(typed.address, RDP_PORT));
    if (typed.user) parseAccountName(typed.user);
    const saved = this.passwords.canOpen({ address, user: typed.user });
    return { address, saved, whyNotKept: this.passwords.whyNotKept() };
  }

  forgetCertificate(address: string): void {
    this.knownHosts.forget(address);
    this.changed.emit();
  }

  forgetPassword(owner: PasswordOwner): void {
    this.passwords.forget(owner);
    this.changed.emit();
  }

  /** Trying a refused password again could lock the account. No command waits on this, so a failure is a notice. */
  dropRefused(owner: PasswordOwner): void {
    try {
      this.passwords.forget(owner);
    } catch (error) {
      this.#problem = messageOf(error);
    }
    this.changed.emit();
  }
}
