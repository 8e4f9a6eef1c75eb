// DR_CONTROL_RSP, [MS-RDPEFS] 2.2.1.5.5: the completion of a device control.

import { NO_BYTES } from "../bytes";
import type { ControlReply } from "../rdpesc/device-control";
import { WireReader, WireWriter } from "../wire";
import type { IoCompletion } from "./pdu";

/** Reads a completion whose request was a device control. Output that is cut short is given as far as it goes. */
export function controlReplyOf({ ioStatus, body }: IoCompletion): ControlReply {
  // FreeRDP leaves out the length when it could not parse the call.
  if (body.length < 4) return { ioStatus, output: NO_BYTES };
  const length = new WireReader(body, "a device control's completion").u32();
  return { ioStatus, output: body.subarray(4, 4 + length) };
}

export function controlCompletion(deviceId: number, completionId: number, reply: ControlReply): IoCompletion {
  const body = new WireWriter().u32(reply.output.length).bytes(reply.output).finish();
  return { type: "io-completion", deviceId, completionId, ioStatus: reply.ioStatus, body };
}
