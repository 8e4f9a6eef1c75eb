import { DEVICE_TYPE, type RdpdrPdu } from "../../shared/rdpdr/pdu";
import { ntStatusName, STATUS } from "../../shared/rdpesc/nt-status";
import type { EventKind } from "../../shared/trace/event";

/** [MS-RDPEFS] 3.1.5.2 */
export const FIRST_VERSION_WITH_CAPABILITIES = 5;

/** Turns the PDUs of both sides of an rdpdr channel into a trace's events. */
export class RdpdrHandshake {
  #awaited = new Set<RdpdrPdu["type"]>();
  #cardId: number | null = null;
  #answered = false;

  constructor(private readonly event: (kind: EventKind, detail?: string) => void) {}

  see(pdu: RdpdrPdu): void {
    if (pdu.type === "server-announce") {
      this.#awaited = new Set(["client-announce", "client-name", "client-capabilities", "client-id-confirm"]);
      this.#cardId = null;
      this.event("channel-announced");
    } else if (pdu.type === "user-logged-on") {
      this.event("logged-on");
    } else if (pdu.type === "device-list") {
      const card = pdu.devices.find(({ deviceType }) => deviceType === DEVICE_TYPE.SMARTCARD);
      // FreeRDP lists its device again after logon.
      if (!card || card.deviceId === this.#cardId) return;
      [this.#cardId, this.#answered] = [card.deviceId, false];
      this.event("device-announced");
    } else if (pdu.type === "device-reply" && pdu.deviceId === this.#cardId && !this.#answered) {
      this.#answered = true;
      if (pdu.resultCode === STATUS.SUCCESS) this.event("device-accepted");
      else this.event("device-refused", ntStatusName(pdu.resultCode));
    } else if (this.#awaited.delete(pdu.type)) {
      if (pdu.type === "client-announce" && pdu.versionMinor < FIRST_VERSION_WITH_CAPABILITIES) {
        this.#awaited.delete("client-capabilities");
      }
      if (this.#awaited.size === 0) this.event("channel-ready");
    }
  }
}

/** Where there is no rdpdr channel, the handshake has gone as far as it ever will. */
export function noteNoChannel(lacking: "client" | "host", event: (kind: EventKind, detail?: string) => void): void {
  if (lacking === "host") {
    event("device-refused", "no rdpdr channel");
  } else {
    event("channel-ready", "no rdpdr channel");
    event("logged-on");
  }
}
