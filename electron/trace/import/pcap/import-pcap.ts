import { UserError } from "../../../../shared/errors";
import type { TraceListener } from "../../../../shared/trace/event";
import { RdpdrObserver } from "../../rdpdr-observer";
import { ConnectionTracer } from "../../tracer";
import type { Imported, ImportOptions } from "../import-file";
import { ImportTarget } from "../import-target";
import { type Chunks, peek } from "../lines";
import { KeyedCapture } from "./capture-file";
import { CapturedConnection } from "./captured-connection";
import { cleanKeyLog } from "./key-log";
import type { Segment } from "./segment";
import { causeOfSkip, describeTrouble, mostTelling, type Trouble } from "./troubles";
import { runTshark } from "./tshark";

export { isPacketCapture } from "./capture-file";

const MAX_CONNECTIONS = 100_000;
const MAX_LISTED_SKIPS = 20;
const CUT = "the capture ends in the middle of that packet";

/** Sorts a capture's segments into connections. */
class CaptureImport {
  readonly #connections = new Map<number, CapturedConnection>();
  #latest = { packet: 0, time: 0 };

  constructor(private readonly target: ImportTarget) {}

  take(segment: Segment): void {
    this.#latest = segment;
    const connection =
      this.#connections.get(segment.stream) ?? new CapturedConnection(segment, (client) => this.#observe(client));
    if (this.#connections.set(segment.stream, connection).size > MAX_CONNECTIONS) {
      throw new UserError("This capture has over 100,000 connections. Filter it down to the RDP host, and try again.");
    }
    connection.take(segment);
  }

  end({ hasKeys, isCut }: KeyedCapture): Imported {
    const troublesOf = (connections: CapturedConnection[]): Trouble[] =>
      connections.flatMap((connection) => connection.trouble(hasKeys) ?? []);
    const all = [...this.#connections.values()];
    const troubles = troublesOf(all.filter(({ isRdp }) => isRdp));
    const followed = all.filter(({ isOpened }) => isOpened);
    const broken = troublesOf(followed).length;
    if (this.target.callCount === 0 && broken === followed.length) {
      // With no sign of RDP, any TLS connection that was under way already may have been it.
      throw new UserError(describeTrouble(mostTelling(troubles.length > 0 ? troubles : troublesOf(all))));
    }
    // A client drops its first connection to ask about the certificate, or to try other security.
    const skips = troubles
      .filter(({ kind }) => kind !== "no-logon")
      .map((trouble) => ({ line: trouble.packet, cause: causeOfSkip(trouble) }));
    if (isCut) skips.push({ line: this.#latest.packet + 1, cause: CUT });
    const calls = broken > 0 || isCut ? "some" : "all";
    return {
      origin: { format: "pcap", program: null, system: null, calls, apdus: true, channel: true },
      skippedLines: skips.length,
      skips: skips.slice(0, MAX_LISTED_SKIPS),
      garbledLine: null,
    };
  }

  #observe(client: string): RdpdrObserver {
    const id = this.target.connection(client, "observed");
    return new RdpdrObserver(new ConnectionTracer(id, this.target, () => this.#latest.time));
  }
}

/**
 * Streams the RDP connections of a pcap or pcapng file to `listener`. A skip is a connection that cannot be read to
 * its end, and its `line` is a packet's number.
 */
export async function importPacketCapture(
  chunks: Chunks,
  listener: TraceListener,
  { keyLog, signal }: ImportOptions = {},
): Promise<Imported> {
  signal?.throwIfAborted();
  const capture = new KeyedCapture(keyLog ? await cleanKeyLog(keyLog) : null);
  async function* keyed() {
    for await (const chunk of chunks) yield capture.push(chunk);
  }
  // A file that is refused by its header needs no tshark to say so.
  const [start, pcapng] = await peek(keyed(), 1);
  if (start.length === 0) throw new UserError("This capture ends before its first packet. Copy it again.");
  const target = new ImportTarget(listener);
  const reading = new CaptureImport(target);
  await runTshark(pcapng, (segment) => reading.take(segment), signal);
  target.end();
  return reading.end(capture);
}
