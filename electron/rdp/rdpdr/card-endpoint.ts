import { NO_BYTES } from "../../../shared/bytes";
import { controlCompletion } from "../../../shared/rdpdr/control-reply";
import { DEVICE_TYPE, type IoRequest, IRP_MJ, type RdpdrPdu } from "../../../shared/rdpdr/pdu";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { type NtStatus, ntStatusName, STATUS } from "../../../shared/rdpesc/nt-status";
import { encodeTerminated, WireWriter } from "../../../shared/wire";
import { FIRST_VERSION_WITH_CAPABILITIES } from "../../trace/rdpdr-handshake";

/** Far from the small numbers that clients give their devices. */
export const CARD_DEVICE_ID = 0x7816;

export type CardEvent =
  { type: "restarted" } | { type: "announced" } | { type: "accepted" } | { type: "refused"; status: NtStatus };

export interface CardLink {
  toHost(pdu: RdpdrPdu): void;
  report(event: CardEvent): void;
}

/**
 * Our smart-card device on an rdpdr channel. It follows the handshake, whoever plays the client in it, announces itself
 * as soon as that allows (before logon, on Windows), and serves its requests.
 */
export class CardEndpoint {
  /** Counts handshakes. A reply that outlived its own would make Windows close the channel. */
  #handshake = 0;
  #awaited = new Set<RdpdrPdu["type"]>();
  #state: "silent" | "announced" | "accepted" = "silent";
  #lastFileId = 0;

  constructor(
    private readonly device: SmartCardDevice,
    private readonly link: CardLink,
  ) {}

  /** Call it with each PDU of either side, after that has been passed on. */
  follow(pdu: RdpdrPdu): void {
    if (pdu.type === "server-announce") {
      this.#begin();
      this.device.note("channel-announced");
      return;
    }
    if (pdu.type === "user-logged-on") this.device.note("logged-on");
    // Until the client has answered, what it sends belongs to the handshake before.
    if (this.#awaited.has("client-announce") && pdu.type === "client-capabilities") return;
    if (!this.#awaited.delete(pdu.type)) return;
    if (pdu.type === "client-announce" && pdu.versionMinor < FIRST_VERSION_WITH_CAPABILITIES) {
      this.#awaited.delete("client-capabilities");
    }
    if (this.#awaited.size === 0) this.#announce();
  }

  /** Takes a PDU from the host if it is for our device. */
  take(pdu: RdpdrPdu): boolean {
    if ((pdu.type !== "io-request" && pdu.type !== "device-reply") || pdu.deviceId !== CARD_DEVICE_ID) return false;
    if (this.#state === "silent") return true;
    if (pdu.type === "device-reply" && pdu.resultCode !== STATUS.SUCCESS) {
      this.device.note("device-refused", ntStatusName(pdu.resultCode));
      this.link.report({ type: "refused", status: pdu.resultCode });
      return true;
    }
    // Windows' first request can come before its device reply.
    if (this.#state === "announced") {
      this.#state = "accepted";
      this.device.note("device-accepted");
      this.link.report({ type: "accepted" });
    }
    if (pdu.type === "io-request") this.#serve(pdu);
    return true;
  }

  #begin(): void {
    this.#state = "silent";
    this.#awaited = new Set(["client-announce", "client-name", "client-capabilities", "client-id-confirm"]);
    if (this.#handshake++ === 0) return;
    this.device.restart();
    this.link.report({ type: "restarted" });
  }

  #announce(): void {
    this.#state = "announced";
    const device = {
      deviceType: DEVICE_TYPE.SMARTCARD,
      deviceId: CARD_DEVICE_ID,
      preferredDosName: encodeTerminated("SCARD", 1, 8),
      deviceData: NO_BYTES,
    };
    this.device.note("channel-ready");
    this.device.note("device-announced");
    this.link.toHost({ type: "device-list", devices: [device] });
    this.link.report({ type: "announced" });
  }

  #serve({ control, completionId, majorFunction }: IoRequest): void {
    if (control) {
      const handshake = this.#handshake;
      this.device.control(control, (reply) => {
        if (handshake === this.#handshake) this.link.toHost(controlCompletion(CARD_DEVICE_ID, completionId, reply));
      });
      return;
    }
    // A file on this device holds nothing, and xrdp opens none, so file ids are handed out and never checked.
    const fileId = majorFunction === IRP_MJ.CREATE ? ++this.#lastFileId : 0;
    const ioStatus =
      majorFunction === IRP_MJ.CREATE || majorFunction === IRP_MJ.CLOSE ? STATUS.SUCCESS : STATUS.UNSUCCESSFUL;
    // Each response of 2.2.1.5 is a file id or a length, then at most one byte.
    const body = new WireWriter().u32(fileId).u8(0).finish();
    this.link.toHost({ type: "io-completion", deviceId: CARD_DEVICE_ID, completionId, ioStatus, body });
  }
}
