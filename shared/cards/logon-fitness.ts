// Whether Windows will take a certificate for a smart-card logon, as far as the certificate alone can tell.

export const LOGON_USAGE = "1.3.6.1.4.1.311.20.2.2";
export const SID_EXTENSION = "1.3.6.1.4.1.311.25.2";
/** Client Authentication and Any Purpose, which a group policy lets stand for the logon usage. */
const STAND_INS = ["1.3.6.1.5.5.7.3.2", "2.5.29.37.0"];
const DAY_MS = 86_400_000;
const RENEWAL_DAYS = 30;

export interface LogonFacts {
  /** Milliseconds since 1970. */
  validFrom: number;
  validTo: number;
  /** The extended key usages, as object identifiers. */
  usages: string[];
  /** False when a key usage extension leaves out digital signatures. */
  maySign: boolean;
  upn: string | null;
  /** From the SID extension, or from the URL that stands for it among the alternative names. */
  sid: string | null;
  key: { type: "rsa"; bits: number } | { type: "ecc" | "other"; name: string };
}

export interface LogonCheck {
  id: "validity" | "usage" | "upn" | "sid" | "key";
  /** A `warning` works only where the domain has been set up for it, or will soon stop working. */
  outcome: "ok" | "warning" | "error";
  finding: string;
  remedy: string | null;
}

export interface LogonFitness {
  /** The worst of the checks' outcomes. */
  outcome: LogonCheck["outcome"];
  checks: LogonCheck[];
}

type Judged = Omit<LogonCheck, "id">;

const ok = (finding: string): Judged => ({ outcome: "ok", finding, remedy: null });
const warning = (finding: string, remedy: string): Judged => ({ outcome: "warning", finding, remedy });
const error = (finding: string, remedy: string): Judged => ({ outcome: "error", finding, remedy });
const moment = (time: number) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;

function validity({ validFrom, validTo }: LogonFacts, now: number): Judged {
  if (now > validTo) return error(`It expired on ${moment(validTo)}.`, "Enrol for a new certificate.");
  if (now < validFrom) {
    return error(`It is not valid until ${moment(validFrom)}.`, "Check this computer's clock and the CA's, or wait.");
  }
  if (validTo - now < RENEWAL_DAYS * DAY_MS) return warning(`It expires on ${moment(validTo)}.`, "Renew it now.");
  return ok(`It is valid until ${moment(validTo)}.`);
}

function usage({ usages, maySign }: LogonFacts): Judged {
  const reissue = "Enrol from a template for logon, such as Smartcard Logon";
  if (!maySign) return error("Its key usage does not allow digital signatures.", `${reissue}.`);
  if (usages.includes(LOGON_USAGE)) return ok("It has the usage Smart Card Logon.");
  const policy = 'turn on the policy "Allow certificates with no extended key usage certificate attribute" on the host';
  const tolerable = usages.length === 0 || usages.some((each) => STAND_INS.includes(each));
  return error("It lacks the usage Smart Card Logon.", tolerable ? `${reissue}, or ${policy}.` : `${reissue}.`);
}

function upn({ upn }: LogonFacts): Judged {
  if (upn) return ok(`It names the account ${upn}.`);
  return warning(
    "It has no user principal name (UPN), so it names no account.",
    'Enrol with the UPN as an alternative name, or map it in the account\'s altSecurityIdentities and turn on the policy "Allow user name hint".',
  );
}

function sid({ sid }: LogonFacts): Judged {
  if (sid) return ok(`It is tied to the account's SID, ${sid}.`);
  return warning(
    `It lacks the SID extension (${SID_EXTENSION}), so a domain controller that enforces strong mapping refuses it.`,
    "Enrol again from an up-to-date enterprise CA, or map its issuer and serial number in the account's altSecurityIdentities (KB5014754).",
  );
}

function key({ key }: LogonFacts): Judged {
  const larger = "Enrol with an RSA key of 2048 bits or more.";
  if (key.type === "rsa") {
    if (key.bits >= 2048) return ok(`Its key is RSA ${key.bits}.`);
    if (key.bits >= 1024) return warning(`Its key is RSA ${key.bits}, which Windows has deprecated.`, larger);
    return error(`Its key is RSA ${key.bits}, which Windows refuses.`, larger);
  }
  if (key.type === "other") return error(`Its key is ${key.name}, which Windows does not log on with.`, larger);
  return warning(
    `Its key is ECC ${key.name}, which Windows does not offer at logon by default.`,
    'Turn on the policy "Allow ECC certificates to be used for logon and authentication" on the host, or enrol with an RSA key.',
  );
}

export function judgeLogon(facts: LogonFacts, now: number): LogonFitness {
  const checks: LogonCheck[] = [
    { id: "validity", ...validity(facts, now) },
    { id: "usage", ...usage(facts) },
    { id: "upn", ...upn(facts) },
    { id: "sid", ...sid(facts) },
    { id: "key", ...key(facts) },
  ];
  const worst = (["error", "warning"] as const).find((outcome) => checks.some((check) => check.outcome === outcome));
  return { outcome: worst ?? "ok", checks };
}
