import { UserError } from "../../../shared/errors";

/** An .rdp file has no escapes, so a value that could start a line of its own is refused. */
export function rdpFileText(settings: Record<string, string | number>): string {
  return Object.entries(settings)
    .map(([name, value]) => {
      if (typeof value === "number") return `${name}:i:${value}\r\n`;
      if (/[\p{Cc}\p{Zl}\p{Zp}]/u.test(value)) {
        throw new UserError(`The ${name} holds a line break or another control character. Remove it.`);
      }
      return `${name}:s:${value}\r\n`;
    })
    .join("");
}
