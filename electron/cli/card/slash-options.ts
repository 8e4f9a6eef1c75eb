// tpmvscmgr's spelling: `/name N /generate`, in any case.

const WITH_VALUE = [
  "name",
  "type",
  "adminkey",
  "pin",
  "puk",
  "pinpolicy",
  "attestation",
  "machine",
  "instance",
  "user",
];
const NAMES = [...WITH_VALUE, "generate", "quiet"];
/** What follows these may be a path. */
const TAKING_VALUE = [...WITH_VALUE, "tpm", "out", "test-ca", "subject", "reader", "csv", "report"].map(
  (name) => `--${name}`,
);

export function withDashes(args: string[]): string[] {
  if (args[0] !== "card") return args;
  const result: string[] = [];
  for (const arg of args) {
    const name = arg.startsWith("/") && !TAKING_VALUE.includes(result.at(-1) ?? "") ? arg.slice(1).toLowerCase() : "";
    result.push(name === "?" ? "--help" : NAMES.includes(name) ? `--${name}` : arg);
  }
  return result;
}
