import * as z from "zod";
import { decodeRdpdr } from "../../../../shared/rdpdr/decode";
import type { RdpdrPdu, Sender } from "../../../../shared/rdpdr/pdu";
import type { Origin } from "../../../../shared/trace/origin";
import { ProtocolError } from "../../../../shared/wire";
import { hexBytes } from "../../file-format";
import { RdpdrObserver } from "../../rdpdr-observer";
import { ConnectionTracer } from "../../tracer";
import { type ImportTarget, NO_RETURN } from "../import-target";
import { type Importer, parseEntry } from "./importer";

const CAPTURE = { format: "capture", program: null, system: null, apdus: true } as const;

const untimedTracer = (target: ImportTarget) =>
  new ConnectionTracer(target.connection("Capture", "observed"), target, () => null);

/** `redact` leaves `**` for a masked byte. */
const hex = z
  .string()
  .transform((digits) => digits.replaceAll("**", "2a"))
  .pipe(hexBytes);

const pduEntry = z.object({ dir: z.enum(["host-to-client", "client-to-host"]), hex });

/** The rdpdr PDUs of one connection, as `{"dir","hex"}`. */
export class CaptureImporter implements Importer {
  readonly #observer: RdpdrObserver;

  constructor(target: ImportTarget) {
    this.#observer = new RdpdrObserver(untimedTracer(target));
  }

  add(entry: unknown): void {
    const { dir, hex } = parseEntry(pduEntry, entry);
    this.#observer.see(decode(hex, dir === "host-to-client" ? "host" : "client"));
  }

  origin(): Origin {
    return { ...CAPTURE, calls: "all", channel: true };
  }
}

function decode(bytes: Uint8Array, sender: Sender): RdpdrPdu {
  try {
    return decodeRdpdr(bytes, sender);
  } catch (error) {
    throw error instanceof ProtocolError ? new SyntaxError(error.message) : error;
  }
}

const callEntry = z.object({ ioctl: z.coerce.number().int().min(0).max(0xffffffff), hex });

/** Call packets with no returns, as `{"ioctl","hex"}`. */
export class CallPacketImporter implements Importer {
  readonly #tracer: ConnectionTracer;

  constructor(target: ImportTarget) {
    this.#tracer = untimedTracer(target);
  }

  add(entry: unknown): void {
    const { ioctl, hex } = parseEntry(callEntry, entry);
    this.#tracer.begin({ ioControlCode: ioctl, outputBufferLength: 0, input: hex }).abandon(NO_RETURN);
  }

  origin(): Origin {
    return { ...CAPTURE, calls: "some", channel: false };
  }
}
