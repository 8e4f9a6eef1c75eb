import { z } from "zod";
import { controlReplyOf } from "../../shared/rdpdr/control-reply";
import { decodeRdpdr } from "../../shared/rdpdr/decode";
import { DEVICE_TYPE, type RdpdrPdu, type Sender } from "../../shared/rdpdr/pdu";
import { ProtocolError } from "../../shared/rdpdr/wire";
import { hexBytes } from "./file-format";
import { type CallCollector, type Importer, parseEntry } from "./importer";
import { ConnectionTracer, type TracedCall } from "./tracer";

const untimedTracer = (collect: CallCollector) => new ConnectionTracer(1, { called: collect, settled() {} }, false);

const pduEntry = z.object({ dir: z.enum(["host-to-client", "client-to-host"]), hex: hexBytes });

/** The rdpdr PDUs of one connection, as `{"dir","hex"}`. */
export class CaptureImporter implements Importer {
  readonly #tracer: ConnectionTracer;
  /** A device that was never announced counts as the card, since a capture may begin late. */
  readonly #otherDevices = new Set<number>();
  readonly #pending = new Map<string, TracedCall>();

  constructor(collect: CallCollector) {
    this.#tracer = untimedTracer(collect);
  }

  add(entry: unknown): void {
    const { dir, hex } = parseEntry(pduEntry, entry);
    const pdu = decode(hex, dir === "host-to-client" ? "host" : "client");
    if (pdu.type === "server-announce") {
      this.#tracer.abandonPending("The host restarted the channel before this call returned.");
      this.#pending.clear();
      this.#otherDevices.clear();
    } else if (pdu.type === "device-list") {
      for (const { deviceType, deviceId } of pdu.devices) {
        if (deviceType === DEVICE_TYPE.SMARTCARD) this.#otherDevices.delete(deviceId);
        else this.#otherDevices.add(deviceId);
      }
    } else if (pdu.type === "io-request" && pdu.control && !this.#otherDevices.has(pdu.deviceId)) {
      this.#pending.set(`${pdu.deviceId}/${pdu.completionId}`, this.#tracer.begin(pdu.control));
    } else if (pdu.type === "io-completion") {
      const key = `${pdu.deviceId}/${pdu.completionId}`;
      this.#pending.get(key)?.finish(controlReplyOf(pdu));
      this.#pending.delete(key);
    }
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
