import type { SmartCardDevice } from "../../shared/rdpesc/device-control";
import type { Transport } from "./client";

/** Hands a client's calls straight to a device in this process. */
export function loopback(device: SmartCardDevice): Transport {
  return (request) => new Promise((resolve) => device.control(request, resolve));
}
