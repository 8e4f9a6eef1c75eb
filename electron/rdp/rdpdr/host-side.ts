import { randomInt } from "node:crypto";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { controlReplyOf } from "../../../shared/rdpdr/control-reply";
import { DEVICE_TYPE, type DeviceAnnounce, IRP_MJ, type RdpdrPdu } from "../../../shared/rdpdr/pdu";
import type { ControlReply, ControlRequest } from "../../../shared/rdpesc/device-control";
import { STATUS } from "../../../shared/rdpesc/nt-status";
import type { Transport } from "../../redirection/client";
import { MAX_PENDING_CALLS } from "../../redirection/server";
import { FIRST_VERSION_WITH_CAPABILITIES } from "../../trace/rdpdr-handshake";
import { ownCapabilities, VERSION } from "./capabilities";

export interface HostSideLink {
  toClient(pdu: RdpdrPdu): void;
  /** The client's smart-card device has come, or with null has gone. */
  device(transport: Transport | null): void;
}

interface PendingCall {
  resolve(reply: ControlReply): void;
  reject(error: Error): void;
}

/** The host's side of rdpdr, [MS-RDPEFS] 3.3. It takes the client's smart-card device, and declines every other. */
export class RdpdrHostSide {
  #card: { id: number; pending: Map<number, PendingCall> } | null = null;
  #announced: { versionMinor: number; clientId: number } | null = null;
  #confirmed = false;
  #lastCompletionId = 0;

  constructor(private readonly link: HostSideLink) {
    link.toClient({ type: "server-announce", ...VERSION, clientId: randomInt(2 ** 32) });
  }

  fromClient(pdu: RdpdrPdu): void {
    if (pdu.type === "client-announce") this.#announced ??= pdu;
    else if (pdu.type === "client-name") this.#confirm();
    else if (pdu.type === "device-list") for (const device of pdu.devices) this.#offer(device);
    else if (pdu.type === "device-remove" && pdu.deviceIds.some((id) => id === this.#card?.id)) this.close();
    else if (pdu.type === "io-completion" && pdu.deviceId === this.#card?.id) {
      this.#card.pending.get(pdu.completionId)?.resolve(controlReplyOf(pdu));
      this.#card.pending.delete(pdu.completionId);
    }
  }

  /** Fails the calls that are under way, and all later ones. */
  close(): void {
    const card = this.#card;
    if (!card) return;
    this.#card = null;
    for (const call of card.pending.values()) call.reject(new ScardError(SCARD.E_READER_UNAVAILABLE));
    this.link.device(null);
  }

  #confirm(): void {
    if (!this.#announced || this.#confirmed) return;
    this.#confirmed = true;
    const { versionMinor, clientId } = this.#announced;
    if (versionMinor >= FIRST_VERSION_WITH_CAPABILITIES)
      this.link.toClient({ type: "server-capabilities", capabilities: ownCapabilities() });
    this.link.toClient({
      type: "client-id-confirm",
      ...VERSION,
      versionMinor: Math.min(versionMinor, VERSION.versionMinor),
      clientId,
    });
    // Some clients announce nothing until a user has logged on.
    this.link.toClient({ type: "user-logged-on" });
  }

  #offer({ deviceType, deviceId }: DeviceAnnounce): void {
    // FreeRDP lists its device again after logon.
    const wanted = deviceType === DEVICE_TYPE.SMARTCARD && (this.#card?.id ?? deviceId) === deviceId;
    this.link.toClient({ type: "device-reply", deviceId, resultCode: wanted ? STATUS.SUCCESS : STATUS.NOT_SUPPORTED });
    if (!wanted || this.#card) return;
    const card = { id: deviceId, pending: new Map<number, PendingCall>() };
    this.#card = card;
    this.link.device(
      (control: ControlRequest) =>
        new Promise((resolve, reject) => {
          if (this.#card !== card) throw new ScardError(SCARD.E_READER_UNAVAILABLE);
          if (card.pending.size >= MAX_PENDING_CALLS) throw new ScardError(SCARD.E_SERVER_TOO_BUSY);
          do this.#lastCompletionId = (this.#lastCompletionId + 1) >>> 0;
          while (card.pending.has(this.#lastCompletionId));
          const completionId = this.#lastCompletionId;
          card.pending.set(completionId, { resolve, reject });
          this.link.toClient({
            type: "io-request",
            deviceId,
            fileId: 0,
            completionId,
            majorFunction: IRP_MJ.DEVICE_CONTROL,
            minorFunction: 0,
            control,
          });
        }),
    );
  }
}
