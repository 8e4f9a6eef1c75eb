// A line of pcscd's: microseconds since the line before, `[thread]`, `file.c:line:Function()`, and the message.
// Syslog gets no time and no thread, and a dump has no source.
const PREFIX = /^(?:(\d{8,10}) (?:\[((?:0x)?[0-9a-f]+)\] )?)?(?:(?:[\w./-]*\/)?([\w-]+)\.c:\d+:(\w+)\(\) ?)?/;
const DUMP = /^(APDU|SW|Card ATR|ATR|(?:Control )?[TR]xBuffer):?(?: +|$)/;
/** The CCID driver's frames and T=1 blocks. */
const DRIVER_DUMP = /^(?:(?:->|<-) [0-9A-F]{6}|sending:|received:|NotifySlotChange:) /;
const DAEMON_SOURCE =
  /^(?:winscard(?:_svc|_msg|_msg_srv)?|pcscdaemon|eventhandler|readerfactory|ifdwrapper|prothandler|auth|debuglog|configfile|hotplug_\w+|dyn_unix)$/;

export interface PcscdLine {
  microseconds: number | null;
  thread: string | undefined;
  /** Whether the daemon wrote it, and not a reader's driver. */
  isDaemon: boolean;
  caller: string;
  message: string;
  /** The label of a line of bytes, and its hex. */
  dump: { label: string; hex: string } | null;
}

export function parseLine(text: string): PcscdLine | null {
  const [prefix = "", delta, thread, source = "", caller = ""] = PREFIX.exec(text) ?? [];
  const message = text.slice(prefix.length);
  const dump = source ? null : DUMP.exec(message);
  if (prefix === "" && !dump && !DRIVER_DUMP.test(message)) return null;
  return {
    microseconds: delta ? Number(delta) : null,
    thread,
    isDaemon: DAEMON_SOURCE.test(source),
    caller,
    message,
    dump: dump && { label: dump[1]?.replace("Control ", "") ?? "", hex: message.slice(dump[0].length) },
  };
}

export function isPcscdLine(text: string): boolean {
  const line = parseLine(text);
  if (!line) return false;
  if (line.microseconds !== null) return line.caller !== "" || line.dump !== null;
  return line.isDaemon || /^APDU: (?:[0-9A-F*]{2} ){3}/.test(text);
}

export const CONTROL_CODE = /ControlCode(?:: |=)(0x[0-9a-f]{1,8}|\d{1,10})\b/i;
