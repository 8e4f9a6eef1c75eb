import type { HostCertificate } from "../../../shared/connection";
import { type KnownHosts, trustPolicy, type VerifyHost } from "../../rdp/known-hosts";

/** xfreerdp tries again at once when it is turned away, which must not bring the question back. */
const REFUSAL_STANDS_MS = 5000;

/** Puts an unknown certificate to the user. The question outlives its connection, which may not wait so long. */
export class TrustQuestion {
  readonly verify: VerifyHost;
  #open: { certificate: HostCertificate; answer(trust: boolean): void } | null = null;
  #refusedAt = 0;

  constructor(
    knownHosts: KnownHosts,
    private readonly changed: () => void,
  ) {
    const verify = trustPolicy({ knownHosts, ask: (certificate) => this.#ask(certificate) });
    this.verify = (target, certificate) => verify(target, certificate).finally(changed);
  }

  get certificate(): HostCertificate | null {
    return this.#open?.certificate ?? null;
  }

  /** Returns false if no such question is open, as when another console has answered it. */
  answer(fingerprint: string, trust: boolean): boolean {
    if (this.#open?.certificate.fingerprint !== fingerprint) return false;
    if (!trust) this.#refusedAt = Date.now();
    this.#open.answer(trust);
    this.#open = null;
    return true;
  }

  /** The user has started anew, so the last refusal no longer stands. */
  reopen(): void {
    this.#refusedAt = 0;
  }

  withdraw(): void {
    this.#open?.answer(false);
    this.#open = null;
  }

  #ask(certificate: HostCertificate): Promise<boolean> {
    if (Date.now() - this.#refusedAt < REFUSAL_STANDS_MS) return Promise.resolve(false);
    this.withdraw();
    return new Promise((answer) => {
      this.#open = { certificate, answer };
      this.changed();
    });
  }
}
