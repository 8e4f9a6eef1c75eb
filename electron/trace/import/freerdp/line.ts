// A line of WinPR's logger: `[time] [process:thread] [LEVEL][tag] - `, then `[function]: ` from version 3 on.
const PREFIX =
  /^(?:\[(\d\d):(\d\d):(\d\d)[:.](\d{3})\] ?)?(?:\[(\d+):([0-9a-f]+)\] ?)?\[(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL)\] ?\[((?:com|org)\.(?:freerdp|winpr|remmina)[^\]]*)\] -\s*(\[[a-z_]\w*\](?:\[[^\]]*\])?:\s*)?/i;

export interface FreeRdpLine {
  /** Milliseconds since midnight. */
  clock: number | null;
  process: string;
  thread: string;
  tag: string;
  namesFunction: boolean;
  message: string;
}

export const isFreeRdpLine = (text: string): boolean => PREFIX.test(text);

export function parseLine(text: string): FreeRdpLine | null {
  const match = PREFIX.exec(text);
  if (!match) return null;
  const [prefix, hours, minutes, seconds, milliseconds, process = "", thread = "", tag = "", caller] = match;
  return {
    clock: hours ? ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + Number(milliseconds) : null,
    process,
    thread,
    tag,
    namesFunction: caller !== undefined,
    message: text.slice(prefix.length),
  };
}

/** `Transmit_Call {` opens the fields of a call, and `Transmit_Return {` those of a return. */
export const BLOCK_START = /^(\w+?)(?:_(Call|Return))? \{$/;
