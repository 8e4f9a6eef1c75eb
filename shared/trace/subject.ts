// The context, handle and reader that a packet is about.
import { toHex } from "../bytes";
import { PNP_NOTIFICATION } from "../pcsc/constants";
import type { CallOf, Ioctl, Operation, ReturnOf } from "../rdpesc/ioctls";

type Fields = CallOf<Operation> | ReturnOf<Operation>;

function idText(bytes: Uint8Array | null): string | null {
  return bytes?.length ? `0x${toHex(Uint8Array.from(bytes).reverse())}` : null;
}

export function contextIn(fields: Fields): string | null {
  if ("Context" in fields) return idText(fields.Context.pbContext);
  if ("Common" in fields) return idText(fields.Common.Context.pbContext);
  return "hCard" in fields ? idText(fields.hCard.Context.pbContext) : null;
}

export function handleIn(fields: Fields): string | null {
  return "hCard" in fields ? idText(fields.hCard.pbHandle) : null;
}

/** The reader that the call names, when it names just one. */
export function readerIn({ operation, charset }: Ioctl, call: CallOf<Operation>): string | null {
  let name: string | null = null;
  if ("szReader" in call) name = call.szReader;
  else if ("szReaderName" in call) name = call.szReaderName;
  else if ("sz1" in call) name = call.sz1;
  else if ("sz" in call && operation === "ForgetReader") name = call.sz;
  else if ("rgReaderStates" in call) {
    const [first, second] = (call.rgReaderStates ?? []).filter((state) => state.szReader !== PNP_NOTIFICATION);
    name = first && !second ? first.szReader : null;
  }
  return name ? charset.fromWire(name) : null;
}
