import { FREERDP_LOG } from "./freerdp/freerdp-log";
import { JSON_LINES } from "./json/json-lines";
import type { LogFormat } from "./log-format";
import { PCSCD_LOG } from "./pcscd/pcscd-log";
import { TOOL_FORMATS } from "./tools/formats";

export const FORMATS: LogFormat[] = [JSON_LINES, FREERDP_LOG, PCSCD_LOG, ...TOOL_FORMATS];

/** The format that a line belongs to: the one that knows it, or else that of the lines before it. */
export function formatOf(text: string, current: LogFormat | undefined): LogFormat | undefined {
  if (current?.recognises(text)) return current;
  return FORMATS.find((format) => format !== current && format.recognises(text)) ?? current;
}
