import { SCARD } from "../../shared/pcsc/return-code";
import type { ControlReply, ControlRequest } from "../../shared/rdpesc/device-control";
import { Dialect } from "../../shared/rdpesc/dialect";
import {
  type CallOf,
  IOCTLS,
  type Ioctl,
  type NamesOf,
  type Operation,
  type ReturnOf,
} from "../../shared/rdpesc/ioctls";
import { type NtStatus, ntStatusName, STATUS } from "../../shared/rdpesc/nt-status";
import { decodeReturn, encodeCall, failedReturn } from "../../shared/rdpesc/packets";

/** [MS-RDPESC] 3.2.5.1 */
const FIRST_OUTPUT_LENGTH = 2048;
/** Room for the largest return, a reader icon of 4 MB. */
const MAX_OUTPUT_LENGTH = 8 * 1024 * 1024;

/** Carries one call. Any number may be under way, and they may complete in any order. */
export type Transport = (request: ControlRequest) => Promise<ControlReply>;

/** A method for each IOCTL. It resolves to the return packet, whatever its ReturnCode. */
export type RdpescClient = { [Op in Operation as NamesOf<Op>]: (call: CallOf<Op>) => Promise<ReturnOf<Op>> };

/** A call that got no return packet. */
export class IoStatusError extends Error {
  override name = "IoStatusError";

  constructor(
    ioctl: string,
    readonly ioStatus: NtStatus,
  ) {
    super(`${ioctl} failed with ${ntStatusName(ioStatus)}`);
  }
}

/** The protocol client of [MS-RDPESC] 3.2: the side that wants the cards. */
export function createClient(transport: Transport, dialect: Dialect = Dialect.WINDOWS_8): RdpescClient {
  async function send(ioctl: Ioctl, call: CallOf<Operation>): Promise<ReturnOf<Operation>> {
    // The other side would drop the call, and it would never return.
    if (ioctl.dialect > dialect) return failedReturn(ioctl, SCARD.E_UNSUPPORTED_FEATURE);
    const input = encodeCall(ioctl, call);
    for (let outputBufferLength = FIRST_OUTPUT_LENGTH; ; outputBufferLength *= 2) {
      const { ioStatus, output } = await transport({ ioControlCode: ioctl.code, outputBufferLength, input });
      if (ioStatus === STATUS.SUCCESS) return decodeReturn(ioctl, output).value;
      if (ioStatus !== STATUS.BUFFER_TOO_SMALL || outputBufferLength >= MAX_OUTPUT_LENGTH) {
        throw new IoStatusError(ioctl.name, ioStatus);
      }
    }
  }

  const methods = IOCTLS.map((ioctl) => [ioctl.name, (call: CallOf<Operation>) => send(ioctl, call)]);
  return Object.fromEntries(methods) as RdpescClient;
}
