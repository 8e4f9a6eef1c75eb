import { UserError } from "../../shared/errors";

const MAX_NAME_LENGTH = 255;

export interface AccountName {
  user: string;
  /** Empty for a local account or a UPN. */
  domain: string;
}

export interface Account extends AccountName {
  password: string;
}

/** Reads `name`, `DOMAIN\name` or `name@domain`. */
export function parseAccountName(text: string): AccountName {
  const [, domain = "", user] = /^(?:([^\\\p{Cc}]*)\\)?([^\\\p{Cc}]+)$/u.exec(text.trim()) ?? [];
  if (!user || text.length > MAX_NAME_LENGTH) {
    throw new UserError(
      "That is not a user name. Write it as name, DOMAIN\\name or name@domain, in at most 255 characters.",
    );
  }
  return { user, domain: domain === "." ? "" : domain };
}

export function formatAccountName({ user, domain }: AccountName): string {
  return domain ? `${domain}\\${user}` : user;
}

/** Upper case as Windows has it, a character for a character: ß stays ß. */
export function upperCase(name: string): string {
  return name.replace(/./gs, (unit) => (unit.toUpperCase().length === 1 ? unit.toUpperCase() : unit));
}

/** The domain is not compared, since clients fill in their own computer's name when they are given none. */
export function isSameUser(a: AccountName, b: AccountName): boolean {
  return upperCase(a.user) === upperCase(b.user);
}
