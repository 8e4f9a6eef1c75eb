import { join } from "node:path";
import * as z from "zod";
import type { Secret } from "../../../shared/bridge/commands";
import { UserError } from "../../../shared/errors";
import { type Account, parseAccountName, upperCase } from "../../auth/account";
import type { Protector } from "../../storage/protector";
import { StoredFile } from "../../storage/stored-file";

/** Asked only when a key is needed, since opening the keychain can put a prompt on screen. */
export type Keychain = () => Protector | null;

/** A password belongs to both, so that editing a host never sends it somewhere else. */
export interface PasswordOwner {
  /** HOST:PORT, or a word with no port for a password that is checked here and sent nowhere. */
  address: string;
  user: string;
}

const Entry = z.object({ address: z.string(), user: z.string(), encrypted: z.base64() });

export const isSameOwner = (a: PasswordOwner, b: PasswordOwner) =>
  a.address === b.address && upperCase(a.user) === upperCase(b.user);

/** The passwords that the user has asked to keep, encrypted by the system's keychain and by nothing less. */
export class Passwords {
  readonly #file: StoredFile<{ passwords: z.infer<typeof Entry>[] }>;

  constructor(
    folder: string,
    private readonly keychain?: Keychain,
  ) {
    this.#file = new StoredFile(join(folder, "passwords.json"), {
      version: 1,
      schema: z.object({ passwords: z.array(Entry) }),
      empty: () => ({ passwords: [] }),
    });
  }

  get problem(): string | null {
    return this.#file.problem;
  }

  /** Null if a password can be kept. */
  whyNotKept(): string | null {
    if (!this.keychain) return "Only Cardbridge's window has a keychain, and this console is in a browser.";
    return this.keychain() ? null : "No keychain that encrypts was found, such as GNOME Keyring or KWallet.";
  }

  has(owner: PasswordOwner): boolean {
    return this.#entry(owner) !== undefined;
  }

  /** Whether the user need not be asked. */
  canOpen(owner: PasswordOwner): boolean {
    return this.#open(owner) !== null;
  }

  /** With the password that was typed, which is kept if the user asked, or else with the saved one. */
  account(owner: PasswordOwner, typed?: Secret): Account {
    const name = parseAccountName(owner.user);
    if (typed?.keep) this.keep(owner, typed.text);
    const password = typed?.text ?? this.#open(owner);
    if (password === null) throw new UserError(`There is no saved password for ${owner.user}. Try again, and type it.`);
    return { ...name, password };
  }

  keep({ address, user }: PasswordOwner, password: string): void {
    const protector = this.keychain?.();
    if (!protector) throw new UserError(`${this.whyNotKept()} Log on without keeping the password.`);
    const entry = { address, user, encrypted: protector.encryptString(password).toString("base64") };
    this.#replace(entry, entry);
  }

  forget(owner: PasswordOwner): void {
    if (this.has(owner)) this.#replace(owner);
  }

  #entry(owner: PasswordOwner) {
    return this.#file.value.passwords.find((entry) => isSameOwner(entry, owner));
  }

  #open(owner: PasswordOwner): string | null {
    const entry = this.#entry(owner);
    try {
      return (entry && this.keychain?.()?.decryptString(Buffer.from(entry.encrypted, "base64"))) ?? null;
    } catch {
      // The keychain is locked, or is another computer's. The user is asked, and the entry stays.
      return null;
    }
  }

  #replace(owner: PasswordOwner, ...entries: z.infer<typeof Entry>[]): void {
    this.#file.update((draft) => {
      draft.passwords = [...draft.passwords.filter((entry) => !isSameOwner(entry, owner)), ...entries];
    });
  }
}
