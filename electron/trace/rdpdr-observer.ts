import { controlReplyOf } from "../../shared/rdpdr/control-reply";
import { DEVICE_TYPE, type RdpdrPdu } from "../../shared/rdpdr/pdu";
import type { EventKind } from "../../shared/trace/event";
import { RdpdrHandshake } from "./rdpdr-handshake";
import type { ConnectionTracer, TracedCall } from "./tracer";

const MAX_PENDING = 8192;
const MAX_DEVICES = 4096;

/** Picks the smart-card calls out of an rdpdr conversation between others. */
export class RdpdrObserver {
  /** A device that was never announced counts as the card, since a capture may begin late. */
  readonly #otherDevices = new Set<number>();
  readonly #pending = new Map<string, TracedCall>();
  readonly #handshake = new RdpdrHandshake((kind, detail) => this.note(kind, detail));

  constructor(private readonly tracer: ConnectionTracer) {}

  get connectionId(): number {
    return this.tracer.connectionId;
  }

  see(pdu: RdpdrPdu): void {
    if (pdu.type === "server-announce") {
      this.#forget("The host restarted the channel before this call returned.");
    } else if (pdu.type === "device-list") {
      for (const { deviceType, deviceId } of pdu.devices) {
        if (deviceType === DEVICE_TYPE.SMARTCARD) this.#otherDevices.delete(deviceId);
        else if (this.#otherDevices.size < MAX_DEVICES) this.#otherDevices.add(deviceId);
      }
    } else if (pdu.type === "io-request" && pdu.control && !this.#otherDevices.has(pdu.deviceId)) {
      const key = `${pdu.deviceId}/${pdu.completionId}`;
      this.#take(key)?.abandon("The host used its completion id again before it returned.");
      this.#pending.set(key, this.tracer.begin(pdu.control));
      const [oldest = ""] = this.#pending.size > MAX_PENDING ? this.#pending.keys() : [];
      this.#take(oldest)?.abandon(`${MAX_PENDING} later calls were waiting too, so this one was given up.`);
    } else if (pdu.type === "io-completion") {
      this.#take(`${pdu.deviceId}/${pdu.completionId}`)?.finish(controlReplyOf(pdu));
    }
    this.#handshake.see(pdu);
  }

  note(kind: EventKind, detail?: string): void {
    this.tracer.event(kind, detail);
  }

  async close(): Promise<void> {
    this.#forget("The connection ended before this call returned.");
    this.note("closed");
  }

  #take(key: string): TracedCall | undefined {
    const call = this.#pending.get(key);
    this.#pending.delete(key);
    return call;
  }

  #forget(reason: string): void {
    this.tracer.abandonPending(reason);
    this.#pending.clear();
    this.#otherDevices.clear();
  }
}
