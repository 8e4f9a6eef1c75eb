import { NO_BYTES, toHex } from "../../bytes";
import { ioctlByCode, type ReturnOf } from "../../rdpesc/ioctls";
import type { Origin } from "../../trace/origin";
import type { CallRecord, ConnectionRecord } from "../../trace/record";
import { returnOf } from "../../trace/transmitted";

const MAX_LISTED = 12;

export const FORMAT_NAMES: Record<Origin["format"], string> = {
  live: "Live traffic",
  trace: "A Cardbridge trace",
  capture: "An rdpdr capture",
  pcap: "A packet capture",
  freerdp: "A FreeRDP log",
  pcscd: "A pcscd log",
  opensc: "An OpenSC log",
  certutil: "The output of certutil -scinfo",
  "pcsc-scan": "The output of pcsc_scan",
};

/** Null if the format's name has said as much. */
export function programOf({ format, program }: Origin): string | null {
  return program && !FORMAT_NAMES[format].includes(program) ? program : null;
}

const SYSTEM_NAMES = { windows: "Windows", macos: "macOS", linux: "Linux" };

export function atrsIn(calls: CallRecord[]): string[] {
  const atrs = new Set<string>();
  for (const record of calls) {
    const operation = ioctlByCode(record.code)?.operation;
    if (operation === "GetStatusChange") {
      const states = (returnOf(record) as ReturnOf<"GetStatusChange"> | null)?.rgReaderStates;
      for (const { rgbAtr, cbAtr } of states ?? []) atrs.add(toHex(rgbAtr.subarray(0, cbAtr)));
    } else if (operation === "Status") {
      const status = returnOf(record) as ReturnOf<"Status"> | null;
      if (status) atrs.add(toHex(status.pbAtr.subarray(0, status.cbAtrLen)));
    } else if (operation === "State") {
      atrs.add(toHex((returnOf(record) as ReturnOf<"State"> | null)?.rgAtr ?? NO_BYTES));
    }
  }
  return [...atrs].filter(Boolean);
}

function listed(items: string[]): string {
  const distinct = [...new Set(items)];
  const more = distinct.length > MAX_LISTED ? [`and ${distinct.length - MAX_LISTED} more`] : [];
  return [...distinct.slice(0, MAX_LISTED), ...more].join("; ");
}

/** What the trace tells of where it was made, as names and values. */
export function environmentOf(
  origin: Origin,
  connections: ConnectionRecord[],
  calls: CallRecord[],
): [string, string][] {
  const facts: [string, string][] = [
    ["Source", FORMAT_NAMES[origin.format]],
    ["Program", origin.program ?? ""],
    ["System", origin.system ? SYSTEM_NAMES[origin.system] : ""],
    ["Connections", listed(connections.map(({ label, kind }) => `${label} (${kind})`))],
    ["Readers", listed(calls.flatMap(({ reader }) => reader ?? []))],
    ["ATRs", listed(atrsIn(calls))],
  ];
  return facts.filter(([, value]) => value !== "");
}
