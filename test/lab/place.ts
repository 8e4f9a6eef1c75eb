import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const IN_LAB = Boolean(process.env.CARDBRIDGE_LAB);

/** xrdp, which speaks TLS and not NLA. */
export const HOST_ADDRESS = "127.0.0.1:3389";
export const ACCOUNT = { user: "tester", password: "lab-Secret-7816" };
/** For a second desktop beside the first. It has the same password. */
export const SECOND_USER = "tester2";

function required(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error("This needs the lab's peers. Run it through test/lab/run.");
  return value;
}

/** A path in the lab's scratch folder, which ends with the lab. */
export function labPath(...parts: string[]): string {
  return join(required("CARDBRIDGE_LAB"), ...parts);
}

/** A file of test/lab, wherever this code has been bundled to. */
export function labSource(name: string): string {
  return join(required("CARDBRIDGE_LAB_SOURCE"), name);
}

/** The SHA-256 of xrdp's certificate, in lower-case hex. */
export function hostFingerprint(): string {
  return new X509Certificate(readFileSync(labPath("host.crt"))).fingerprint256.replaceAll(":", "").toLowerCase();
}
