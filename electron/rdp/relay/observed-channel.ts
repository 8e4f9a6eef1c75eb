import type { SendData } from "../../../shared/rdp/mcs";
import { CHANNEL_FLAG, decodeChunk, Reassembler } from "../../../shared/rdp/virtual-channel";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { DEVICE_TYPE, type RdpdrPdu, type Sender } from "../../../shared/rdpdr/pdu";
import { STATUS } from "../../../shared/rdpesc/nt-status";
import { ProtocolError } from "../../../shared/wire";
import type { RdpdrObserver } from "../../trace/rdpdr-observer";
import type { Outputs } from "./outputs";

/** The client's own rdpdr channel. Each frame goes on at once and unchanged, and is read afterwards. */
export class ObservedChannel {
  #messages: Record<Sender, Reassembler> | null = { host: new Reassembler(), client: new Reassembler() };
  #cardId: number | null = null;
  #loggedOn = false;
  #begun = false;

  constructor(
    private readonly observer: RdpdrObserver,
    private readonly outputs: Outputs,
  ) {}

  fromHost(frame: Uint8Array, { data }: SendData): void {
    this.outputs.toClient(frame);
    this.#read("host", data);
  }

  fromClient(frame: Uint8Array, { data }: SendData): void {
    this.outputs.toHost(frame);
    this.#read("client", data);
  }

  #read(sender: Sender, payload: Uint8Array): void {
    try {
      const chunk = decodeChunk(payload);
      const message =
        chunk.flags & (CHANNEL_FLAG.SUSPEND | CHANNEL_FLAG.RESUME) ? null : this.#messages?.[sender].push(chunk);
      if (!message) return;
      const pdu = decodeRdpdr(message, sender);
      this.observer.see(pdu);
      this.#follow(pdu);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      // The two ends may still understand each other, and an observer must not come between them.
      this.#messages = null;
      this.outputs.report({ type: "unreadable", cause: error.message });
    }
  }

  #follow(pdu: RdpdrPdu): void {
    const { report } = this.outputs;
    if (pdu.type === "server-announce") {
      if (this.#begun) report({ type: "restarted" });
      [this.#begun, this.#loggedOn, this.#cardId] = [true, false, null];
    } else if (pdu.type === "user-logged-on") {
      this.#loggedOn = true;
    } else if (pdu.type === "device-list" && this.#cardId === null) {
      this.#cardId = pdu.devices.find(({ deviceType }) => deviceType === DEVICE_TYPE.SMARTCARD)?.deviceId ?? null;
      if (this.#cardId !== null) report({ type: "announced" });
      else if (this.#loggedOn) report({ type: "not-announced" });
    } else if (pdu.type === "device-reply" && pdu.deviceId === this.#cardId) {
      report(pdu.resultCode === STATUS.SUCCESS ? { type: "accepted" } : { type: "refused", status: pdu.resultCode });
    }
  }
}
