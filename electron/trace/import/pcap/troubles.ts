import { HOW_TO_RECORD_KEYS } from "./key-log";

/** Why a connection in a capture cannot be read to its end. The most telling come first. */
const TROUBLES = {
  compressed:
    "The device channel in this capture is compressed, which Cardbridge cannot undo. Capture again with compression off (compression:i:0 in the .rdp file, or FreeRDP's -compression), or watch the connection with `cardbridge relay --observe`.",
  gap: "Packets are missing from this capture or cut short, and TLS cannot be decrypted past them. Capture again with whole packets and a larger buffer (dumpcap -s 0 -B 64).",
  malformed:
    "The RDP connection in this capture cannot be followed. Watch it with `cardbridge relay --observe` instead.",
  "no-keys": `This capture is encrypted, and came with no TLS keys. ${HOW_TO_RECORD_KEYS}`,
  "wrong-keys":
    "The TLS keys do not decrypt the RDP connection in this capture. Each connection has its own keys, so give the key log that was written while this capture ran.",
  "no-logon":
    "The RDP connection in this capture ends before its channels are set up, as when a certificate or a password is refused. Capture a connection that logs on.",
  "not-tls":
    "The RDP connection in this capture does not use TLS, so no key log opens it. Have the host use TLS or NLA, and capture again.",
  late: "This capture begins after its connection did, and TLS cannot be decrypted without the handshake. Start the capture first, and then connect.",
  "no-rdp":
    "This capture holds no RDP connection over TCP. Capture on the interface that leads to the host, from before the client connects; RD Gateway's tunnel is not read.",
} as const;

export interface Trouble {
  kind: keyof typeof TROUBLES;
  /** Where it shows, or where its connection begins. */
  packet: number;
  detail?: string;
}

export function describeTrouble({ kind, detail }: Trouble): string {
  return detail ? TROUBLES[kind].replace(". ", () => `: ${detail}. `) : TROUBLES[kind];
}

/** Worded to follow "Line 5 was skipped:". */
export function causeOfSkip(trouble: Trouble): string {
  return `from that packet on, a connection is unread. ${describeTrouble(trouble).slice(0, -1)}`;
}

export function mostTelling(troubles: Trouble[]): Trouble {
  const found = Object.keys(TROUBLES).flatMap((kind) => troubles.find((trouble) => trouble.kind === kind) ?? []);
  return found[0] ?? { kind: "no-rdp", packet: 1 };
}
