import type { Span } from "../../../../shared/bytes";
import { UserError } from "../../../../shared/errors";
import type { TracedPacket } from "../../../../shared/trace/record";
import { ImportTarget } from "../import-target";
import type { LineMasker, LogFormat, LogReader } from "../log-format";
import { digitsOf, logBytes } from "../log-hex";
import { CallPacketImporter, CaptureImporter } from "./capture";
import type { Importer } from "./importer";
import { TraceImporter } from "./trace";

const KINDS = [
  { Kind: TraceImporter, has: (entry: object) => "format" in entry || "type" in entry },
  { Kind: CaptureImporter, has: (entry: object) => "dir" in entry },
  { Kind: CallPacketImporter, has: (entry: object) => "ioctl" in entry },
];
const OUR_KEY =
  /"format"\s*:\s*"cardbridge-trace"|"type"\s*:\s*"(?:connection|call|end|event)"\s*,\s*"(?:id|connection)"|"dir"\s*:\s*"(?:host|client)-to-|"ioctl"\s*:\s*"?\d/;

/** A whole file may be one array on one line. */
function parseLine(text: string): object[] {
  try {
    // A JSON array's commas are not part of the entry.
    const entry: unknown = JSON.parse(text.replace(/,$/, ""));
    if (typeof entry === "object" && entry !== null) return [entry].flat().map(Object);
  } catch {
    // JSON.parse quotes the line in its message, and a capture's line may hold a PIN.
  }
  throw new SyntaxError(text.startsWith("{") ? "it is cut short or is not JSON" : "it is not a JSON object");
}

class JsonReader implements LogReader {
  readonly #importers = new Map<unknown, Importer>();

  constructor(private readonly target: ImportTarget) {}

  read(text: string): boolean {
    if (text !== "[" && text !== "]") for (const entry of parseLine(text)) this.add(entry);
    return true;
  }

  add(entry: object): void {
    const Kind = KINDS.find(({ has }) => has(entry))?.Kind;
    if (!Kind) throw new SyntaxError("it is not part of a trace or a capture");
    const importer = this.#importers.get(Kind) ?? new Kind(this.target);
    this.#importers.set(Kind, importer);
    importer.add(entry);
  }

  end() {
    const [first = new TraceImporter(this.target)] = this.#importers.values();
    return first.origin();
  }
}

/** Before a call or a return in its PDU: DR_CONTROL_REQ and DR_CONTROL_RSP, [MS-RDPEFS] 2.2.1.4.5 and 2.2.1.5.5. */
const PACKET_OFFSETS = { "host-to-client": 56, "client-to-host": 20 };
/** RDPDR_CTYP_CORE with PAKID_CORE_DEVICE_IOREQUEST or _IOCOMPLETION. Other PDUs carry no card data and no file. */
const DEVICE_IO = /^7244(?:5249|4349)/i;

/** Reads each entry as the importer does, and masks the digits of the bytes that the importer masked. */
function jsonMasker(): LineMasker {
  let packet: TracedPacket | null = null;
  const reader = new JsonReader(
    new ImportTarget({
      connection() {},
      event() {},
      called(record) {
        packet = record.call;
      },
      settled(record) {
        if (record.reply) packet = record.reply;
      },
    }),
  );

  const secretsOf = (entry: object, bytes: Uint8Array): Span[] => {
    const dir = "dir" in entry ? entry.dir : null;
    const offset = dir === "host-to-client" || dir === "client-to-host" ? PACKET_OFFSETS[dir] : 0;
    if (dir && !DEVICE_IO.test(Buffer.from(bytes.subarray(0, 4)).toString("hex"))) return [];
    const spans = (packet?.masked ?? []).map(({ start, end }) => ({ start: offset + start, end: offset + end }));
    return [...spans, { start: offset + (packet?.bytes.length ?? 0), end: bytes.length }];
  };

  return (text) => {
    const spans: Span[][] = [];
    const values = text.matchAll(/"hex"\s*:\s*"([^"]*)(?=")/g);
    try {
      for (const entry of parseLine(text)) {
        // A trace was masked when it was written.
        if (KINDS[0]?.has(entry) && !("hex" in entry) && OUR_KEY.test(JSON.stringify(entry))) continue;
        packet = null;
        reader.add(entry);
        const { 0: whole, 1: hex = "?", index = 0 } = values.next().value ?? ([""] as RegExpMatchArray);
        const bytes = logBytes(hex);
        if (!bytes || !("hex" in entry) || entry.hex !== hex) return null;
        for (const secret of secretsOf(entry, bytes))
          spans.push(digitsOf(text, index + whole.length - hex.length, secret));
      }
    } catch (error) {
      if (error instanceof SyntaxError || error instanceof UserError) return null;
      throw error;
    }
    return spans.flat();
  };
}

export const JSON_LINES: LogFormat = {
  name: 'a Cardbridge trace, or a capture with one {"dir","hex"} or {"ioctl","hex"} object a line',
  recognises: (text) => /^\[?\s*\{/.test(text) && OUR_KEY.test(text),
  reader: (target) => new JsonReader(target),
  masker: jsonMasker,
};
