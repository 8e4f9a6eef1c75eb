import { ProtocolError } from "../../../shared/wire";
import { CARD_DEVICE_ID } from "../rdpdr/card-endpoint";

const MAX_DEVICES = 4096;

/** The ids under which the host knows the client's devices: their own, unless that one is taken. */
export class DeviceIds {
  readonly #hostIds = new Map<number, number>();
  readonly #clientIds = new Map<number, number>();

  /** An id keeps its mapping after a removal, since completions may follow and clients use the id again. */
  add(clientId: number): number {
    const known = this.#hostIds.get(clientId);
    if (known !== undefined) return known;
    if (this.#hostIds.size === MAX_DEVICES) throw new ProtocolError(`over ${MAX_DEVICES} devices were announced`);
    let hostId = clientId;
    while (hostId === CARD_DEVICE_ID || this.#clientIds.has(hostId)) hostId = (hostId + 1) >>> 0;
    this.#hostIds.set(clientId, hostId);
    this.#clientIds.set(hostId, clientId);
    return hostId;
  }

  hostId(clientId: number): number | undefined {
    return this.#hostIds.get(clientId);
  }

  clientId(hostId: number): number | undefined {
    return this.#clientIds.get(hostId);
  }
}
