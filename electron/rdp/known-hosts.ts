import { join } from "node:path";
import * as z from "zod";
import type { HostCertificate } from "../../shared/connection";
import { UserError } from "../../shared/errors";
import { formatAddress, parseAddress, RDP_PORT } from "../net/address";
import { type Store, StoredFile } from "../storage/stored-file";

const KnownHost = z.object({
  /** HOST:PORT */
  target: z.string(),
  fingerprint: z.string().regex(/^[0-9a-f]{64}$/),
  subject: z.string(),
  /** Milliseconds since 1970. */
  trustedAt: z.number(),
});
export type KnownHost = z.infer<typeof KnownHost>;

const canonical = (target: string) => formatAddress(parseAddress(target, RDP_PORT));

/** The host certificates that the user has approved. A target is HOST or HOST:PORT. */
export class KnownHosts {
  /** Set once the file has been found damaged, and set aside. */
  problem: string | null = null;

  constructor(private readonly open: () => Store<{ hosts: KnownHost[] }>) {}

  list(): KnownHost[] {
    return this.#store().value.hosts;
  }

  fingerprintOf(target: string): string | null {
    const key = canonical(target);
    return this.list().find((host) => host.target === key)?.fingerprint ?? null;
  }

  remember(target: string, { fingerprint, subject }: HostCertificate): void {
    this.#replace(target, { target: canonical(target), fingerprint, subject, trustedAt: Date.now() });
  }

  forget(target: string): void {
    if (this.fingerprintOf(target) !== null) this.#replace(target);
  }

  #replace(target: string, ...entries: KnownHost[]): void {
    const key = canonical(target);
    this.#store().update((draft) => {
      draft.hosts = [...draft.hosts.filter((host) => host.target !== key), ...entries];
    });
  }

  // Opened for each use: a certificate forgotten in the console must stop counting in a relay that is running.
  #store(): Store<{ hosts: KnownHost[] }> {
    const store = this.open();
    this.problem = store.problem ?? this.problem;
    return store;
  }
}

export function openKnownHosts(folder: string): KnownHosts {
  const format = { version: 1, schema: z.object({ hosts: z.array(KnownHost) }), empty: () => ({ hosts: [] }) };
  const knownHosts = new KnownHosts(() => new StoredFile(join(folder, "known-hosts.json"), format));
  // Finds a damaged or newer file now, and not when a client arrives.
  knownHosts.list();
  return knownHosts;
}

/** Takes a SHA-256 in hex, with colons, spaces or neither, as OpenSSL and Windows show it. */
export function parseFingerprint(text: string): string {
  // Windows' certificate dialog puts an invisible direction mark in what is copied from it.
  const digits = text
    .replace(/[\s\p{Cf}]/gu, "")
    .replace(/^sha-?256(fingerprint)?[:=]/i, "")
    .replaceAll(":", "")
    .toLowerCase();
  if (/^[0-9a-f]{64}$/.test(digits)) return digits;
  const cause = /^[0-9a-f]{40}$/.test(digits) ? "is a SHA-1 thumbprint" : "is not 64 hex digits";
  throw new UserError(`That fingerprint ${cause}. Give the certificate's SHA-256, with or without colons.`);
}

/** Resolves if the host at `target` may have the user's password and cards, and else rejects with a UserError. */
export type VerifyHost = (target: string, certificate: HostCertificate) => Promise<void>;

export interface TrustOptions {
  knownHosts: KnownHosts;
  /** The only certificate to accept, whatever is remembered. It is not stored. */
  pinned?: string;
  ask?: (certificate: HostCertificate) => Promise<boolean>;
}

export function trustPolicy({ knownHosts, pinned, ask }: TrustOptions): VerifyHost {
  const only = pinned === undefined ? null : parseFingerprint(pinned);
  // A client that tires of waiting and connects again must not raise the same question twice.
  const questions = new Map<string, Promise<boolean>>();

  return async (target, certificate) => {
    const { fingerprint } = certificate;
    const expected = only ?? knownHosts.fingerprintOf(target);
    if (expected === fingerprint) return;
    if (only) {
      throw new UserError(
        `The certificate of ${target} has the SHA-256 ${fingerprint}, which does not match the trusted ${only}. Check with the host's administrator which is right.`,
      );
    }
    if (expected) {
      throw new UserError(
        `The certificate of ${target} has changed, from SHA-256 ${expected} to ${fingerprint}, so someone may be posing as that host. If its administrator confirms the new one, forget the old one in the console or pass --trust ${fingerprint}.`,
      );
    }
    if (!ask) {
      throw new UserError(
        `The certificate of ${target} is unknown; its SHA-256 is ${fingerprint}. If the host's administrator confirms that, pass --trust ${fingerprint}.`,
      );
    }
    const key = `${target} ${fingerprint}`;
    const question = questions.get(key) ?? ask(certificate).finally(() => questions.delete(key));
    questions.set(key, question);
    if (!(await question)) {
      throw new UserError(`The certificate of ${target} was not approved. Connect again to be asked again.`);
    }
    knownHosts.remember(target, certificate);
  };
}
