import { randomInt } from "node:crypto";
import type { RdpdrPdu } from "../../../shared/rdpdr/pdu";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { ownCapabilities, VERSION } from "./capabilities";
import { CardEndpoint, type CardLink } from "./card-endpoint";

/** The whole client side of rdpdr ([MS-RDPEFS] 3.2), for a channel on which the cards are the only device. */
export class LoneClient {
  readonly #card: CardEndpoint;

  constructor(
    device: SmartCardDevice,
    private readonly computerName: string,
    private readonly link: CardLink,
  ) {
    this.#card = new CardEndpoint(device, link);
  }

  fromHost(pdu: RdpdrPdu): void {
    if (this.#card.take(pdu)) return;
    this.#card.follow(pdu);
    if (pdu.type === "server-announce") {
      // 3.2.5.1.3
      const clientId = pdu.versionMinor >= 12 ? pdu.clientId : randomInt(2 ** 32);
      this.#send({ type: "client-announce", ...VERSION, clientId });
      this.#send({ type: "client-name", unicode: true, computerName: this.computerName });
    } else if (pdu.type === "server-capabilities") {
      this.#send({ type: "client-capabilities", capabilities: ownCapabilities() });
    } else if (pdu.type === "user-logged-on") {
      // 3.2.5.1.5 has the client list its other devices now, and it has none.
      this.#send({ type: "device-list", devices: [] });
    }
  }

  #send(pdu: RdpdrPdu): void {
    this.link.toHost(pdu);
    this.#card.follow(pdu);
  }
}
