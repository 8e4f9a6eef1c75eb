import { DEVICE_TYPE, type RdpdrPdu } from "../../../shared/rdpdr/pdu";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { WireReader, WireWriter } from "../../../shared/wire";
import { withSmartCard } from "../rdpdr/capabilities";
import { CardEndpoint, type CardLink } from "../rdpdr/card-endpoint";
import { DeviceIds } from "./device-ids";

/** [MS-RDPEPC] 2.2.2.2, the only PDU of printing that starts with a device id. */
const USING_XPS = { component: 0x5052, packetId: 0x5543 };

/** A PDU that passes unchanged is handed on as the same object, so that its frames can be too. */
export interface SharedLink extends CardLink {
  toClient(pdu: RdpdrPdu): void;
  replacedClientDevice(): void;
}

/**
 * Joins the client's own rdpdr conversation. Its drives, printers and ports work as before, its smart-card device is
 * left out, and ours is added. Routing is by device alone, because completion ids are shared between devices.
 */
export class SharedRdpdr {
  readonly #card: CardEndpoint;
  #ids = new DeviceIds();
  #idConfirmed = false;
  #logonHeld = false;

  constructor(
    device: SmartCardDevice,
    private readonly link: SharedLink,
  ) {
    this.#card = new CardEndpoint(device, link);
  }

  fromHost(pdu: RdpdrPdu): void {
    if (this.#card.take(pdu)) return;
    if (pdu.type === "server-announce") this.#idConfirmed = this.#logonHeld = false;
    if (pdu.type === "client-id-confirm") this.#idConfirmed = true;
    // xrdp sends User Logged On before its capabilities. FreeRDP 2.11 ignores it there, and never lists its drives.
    if (pdu.type === "user-logged-on" && !this.#idConfirmed) {
      this.#logonHeld = true;
      this.#card.follow(pdu);
      return;
    }
    const passed = this.#forClient(pdu);
    if (passed) this.link.toClient(passed);
    if (this.#logonHeld && this.#idConfirmed) {
      this.#logonHeld = false;
      this.link.toClient({ type: "user-logged-on" });
    }
    this.#card.follow(pdu);
  }

  fromClient(pdu: RdpdrPdu): void {
    const passed = this.#forHost(pdu);
    if (passed) this.link.toHost(passed);
    this.#card.follow(pdu);
  }

  #forClient(pdu: RdpdrPdu): RdpdrPdu | null {
    // A request for a device that the host was not given is dropped ([MS-RDPEFS] 3.1.5.2). That keeps the client's own
    // smart-card device, which no switch governs, out of the host's reach.
    if (pdu.type === "io-request" || pdu.type === "device-reply")
      return renumber(pdu, this.#ids.clientId(pdu.deviceId));
    if (pdu.type === "other" && pdu.component === USING_XPS.component && pdu.packetId === USING_XPS.packetId) {
      const wire = new WireReader(pdu.body, "a printer's XPS request");
      const printerId = this.#ids.clientId(wire.u32());
      if (printerId === undefined) return null;
      return { ...pdu, body: new WireWriter().u32(printerId).bytes(wire.rest()).finish() };
    }
    return pdu;
  }

  #forHost(pdu: RdpdrPdu): RdpdrPdu | null {
    switch (pdu.type) {
      case "io-completion":
        return renumber(pdu, this.#ids.hostId(pdu.deviceId));
      case "client-announce":
        this.#ids = new DeviceIds();
        return pdu;
      case "client-capabilities":
        return { ...pdu, capabilities: withSmartCard(pdu.capabilities) };
      case "device-list": {
        const others = pdu.devices.filter((device) => device.deviceType !== DEVICE_TYPE.SMARTCARD);
        if (others.length < pdu.devices.length) this.link.replacedClientDevice();
        return { ...pdu, devices: others.map((device) => ({ ...device, deviceId: this.#ids.add(device.deviceId) })) };
      }
      case "device-remove": {
        const deviceIds = pdu.deviceIds.flatMap((id) => this.#ids.hostId(id) ?? []);
        return deviceIds.length > 0 ? { ...pdu, deviceIds } : null;
      }
      default:
        return pdu;
    }
  }
}

function renumber<Pdu extends { deviceId: number }>(pdu: Pdu, deviceId: number | undefined): Pdu | null {
  if (deviceId === undefined) return null;
  return deviceId === pdu.deviceId ? pdu : { ...pdu, deviceId };
}
