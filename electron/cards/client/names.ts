// Subjects and user principal names, as people type them.
import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { UserError } from "../../../shared/errors";

const ATTRIBUTES: Record<string, string> = {
  CN: "2.5.4.3",
  SN: "2.5.4.4",
  SERIALNUMBER: "2.5.4.5",
  C: "2.5.4.6",
  L: "2.5.4.7",
  S: "2.5.4.8",
  ST: "2.5.4.8",
  STREET: "2.5.4.9",
  O: "2.5.4.10",
  OU: "2.5.4.11",
  T: "2.5.4.12",
  TITLE: "2.5.4.12",
  G: "2.5.4.42",
  GN: "2.5.4.42",
  UID: "0.9.2342.19200300.100.1.1",
  DC: "0.9.2342.19200300.100.1.25",
  E: "1.2.840.113549.1.9.1",
  EMAILADDRESS: "1.2.840.113549.1.9.1",
};
const PRINTABLE = [ATTRIBUTES.C, ATTRIBUTES.SERIALNUMBER];
const ASCII = [ATTRIBUTES.DC, ATTRIBUTES.E];
const MAX_NAME_LENGTH = 512;
const EXAMPLE = "Write it as `CN=Name, O=Company`.";

export function nameOf(parts: [type: string, value: string][]): x509.Name {
  return new x509.Name(
    parts.map(([type, value]) => {
      const oid = ATTRIBUTES[type.toUpperCase()];
      if (!oid) throw new UserError(`The subject has the unknown part ${type}. ${EXAMPLE}`);
      if (value === "") throw new UserError(`The subject's ${type} is empty. ${EXAMPLE}`);
      const kind = PRINTABLE.includes(oid) ? "printableString" : ASCII.includes(oid) ? "ia5String" : "utf8String";
      const fits = kind === "printableString" ? x509.Name.isPrintableString(value) : /^[ -~]*$/.test(value);
      if (kind !== "utf8String" && !fits) throw new UserError(`The subject's ${type} must be plain ASCII. Change it.`);
      return { [oid]: [{ [kind]: value }] };
    }),
  );
}

/** `CN=A, O=B`, OpenSSL's `/CN=A/O=B`, or a bare common name. The parts keep the order in which they are written. */
export function parseSubject(typed: string): x509.Name {
  const text = typed.trim();
  if (text === "" || text.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(text))
    throw new UserError(`The subject is not one line of 1 to ${MAX_NAME_LENGTH} characters. ${EXAMPLE}`);
  if (!text.includes("=")) return nameOf([["CN", text]]);
  // Only a separator before another `TYPE=` counts, so that `O=Example, Inc.` needs no quotes.
  const separator = text.startsWith("/") ? /(?<!\\)\/(?=\w+=)/ : /(?<!\\)[,;](?=\s*\w+\s*=)(?=(?:[^"]*"[^"]*")*[^"]*$)/;
  return nameOf(
    text
      .split(separator)
      .filter((part) => part !== "")
      .map((part) => {
        const [, type, value = ""] = /^\s*(\w+)\s*=\s*(.*?)\s*$/.exec(part) ?? [];
        if (!type) throw new UserError(`The subject cannot be read at "${part}". ${EXAMPLE}`);
        return [type, value.replace(/^"(.*)"$/, "$1").replace(/\\(.)/g, "$1")];
      }),
  );
}

export function parseUpn(typed: string): string {
  const upn = typed.trim();
  if (upn.length > MAX_NAME_LENGTH || !/^[^@\\\p{C}]+@[^@\s\p{C}]+$/u.test(upn))
    throw new UserError("The user principal name is not of the form `name@domain`. Correct it.");
  return upn;
}
