/** What tshark makes of one TCP segment. */
export interface Segment {
  /** Counts from 1, as in Wireshark. */
  packet: number;
  /** Milliseconds since 1970. */
  time: number;
  stream: number;
  /** `ADDRESS:PORT` */
  from: string;
  to: string;
  fin: boolean;
  reset: boolean;
  /** Bytes before it are missing so far, or the capture kept only its start. */
  afterGap: boolean;
  /** The first bytes of its payload. */
  start: Uint8Array;
  /** The types of the TLS handshake messages that tshark could read. */
  handshake: number[];
  /** The application data that it completes. */
  decrypted: Uint8Array;
}

export const FIELDS = [
  ...["frame.number", "frame.time_epoch", "frame.len", "frame.cap_len", "tcp.stream", "tcp.flags"],
  ...["ip.src", "ipv6.src", "tcp.srcport", "ip.dst", "ipv6.dst", "tcp.dstport"],
  ...["tcp.analysis.lost_segment", "tcp.payload", "tls.handshake.type", "data.data"],
];

const FLAG = { FIN: 1, RESET: 4 } as const;
/** Room for an X.224 Connection Confirm. */
const START_DIGITS = 2 * 19;

/** Before 3.0, tshark puts colons between bytes. */
const bytesOf = (field: string) => Buffer.from(field.replace(/[,:]/g, ""), "hex");
/** In a tunnel, the innermost header comes last. */
const innermost = (field = "") => field.slice(field.lastIndexOf(",") + 1);
const endpoint = (v4 = "", v6 = "", port = "") => `${v6 ? `[${innermost(v6)}]` : innermost(v4)}:${innermost(port)}`;

/** From a line of the FIELDS. Null for any other line. */
export function parseSegment(line: string): Segment | null {
  const [packet = "", time, length, kept, stream, flags, ...rest] = line.trimEnd().split("\t");
  if (!/^\d+$/.test(packet) || !stream) return null;
  const [lost, payload = "", handshake = "", data = ""] = rest.slice(6);
  const bits = Number(innermost(flags));
  return {
    packet: Number(packet),
    time: Math.round(Number(time) * 1e6) / 1000,
    stream: Number(innermost(stream)),
    from: endpoint(...rest.slice(0, 3)),
    to: endpoint(...rest.slice(3, 6)),
    fin: (bits & FLAG.FIN) !== 0,
    reset: (bits & FLAG.RESET) !== 0,
    afterGap: Boolean(lost) || Number(kept) < Number(length),
    start: bytesOf(payload.slice(0, 2 * START_DIGITS)).subarray(0, START_DIGITS / 2),
    handshake: handshake ? handshake.split(",").map(Number) : [],
    decrypted: bytesOf(data),
  };
}
