import { z } from "zod";
import { decodeRdpdr } from "../../shared/rdpdr/decode";
import type { RdpdrPdu, Sender } from "../../shared/rdpdr/pdu";
import { ProtocolError } from "../../shared/wire";
import { hexBytes } from "./file-format";
import { type CallCollector, type Importer, parseEntry } from "./importer";
import { RdpdrObserver } from "./rdpdr-observer";
import { ConnectionTracer } from "./tracer";

const untimedTracer = (collect: CallCollector) =>
  new ConnectionTracer(1, { later: (work) => work(), called: collect, settled() {} }, () => null);

const pduEntry = z.object({ dir: z.enum(["host-to-client", "client-to-host"]), hex: hexBytes });

/** The rdpdr PDUs of one connection, as `{"dir","hex"}`. */
export class CaptureImporter implements Importer {
  readonly #observer: RdpdrObserver;

  constructor(collect: CallCollector) {
    this.#observer = new RdpdrObserver(untimedTracer(collect));
  }

  add(entry: unknown): void {
    const { dir, hex } = parseEntry(pduEntry, entry);
    this.#observer.see(decode(hex, dir === "host-to-client" ? "host" : "client"));
  }
}

function decode(bytes: Uint8Array, sender: Sender): RdpdrPdu {
  try {
    return decodeRdpdr(bytes, sender);
  } catch (error) {
    throw error instanceof ProtocolError ? new SyntaxError(error.message) : error;
  }
}

const callEntry = z.object({ ioctl: z.coerce.number().int().min(0).max(0xffffffff), hex: hexBytes });

/** Call packets with no returns, as `{"ioctl","hex"}`. */
export class CallPacketImporter implements Importer {
  readonly #tracer: ConnectionTracer;

  constructor(collect: CallCollector) {
    this.#tracer = untimedTracer(collect);
  }

  add(entry: unknown): void {
    const { ioctl, hex } = parseEntry(callEntry, entry);
    this.#tracer.begin({ ioControlCode: ioctl, outputBufferLength: 0, input: hex });
  }
}
