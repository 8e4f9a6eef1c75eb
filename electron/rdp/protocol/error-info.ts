import { hex32 } from "../../../shared/bytes";
import type { Wanted } from "../../../shared/connection";

export interface Ending {
  failed: boolean;
  /** A sentence for the user. */
  reason: string;
  wanted?: Wanted;
}

/** [MS-RDPBCGR] 2.2.5.1.1 */
const ENDINGS = new Map<number, Ending>([
  [0x1, { failed: false, reason: "An administrator disconnected the session." }],
  [0x2, { failed: false, reason: "An administrator logged the session off." }],
  [0x3, { failed: false, reason: "The host ended the session because it was idle." }],
  [0x4, { failed: false, reason: "The host ended the session at its time limit." }],
  [0x5, { failed: false, reason: "Another connection took over the session." }],
  [0x7, { failed: true, reason: "The host denied the connection. Ask its administrator why." }],
  [0x9, { failed: true, reason: "This user may not connect to the host. Ask its administrator for access." }],
  [0xa, { failed: true, reason: "The host does not accept saved credentials. Type them in the RDP client." }],
  [0xb, { failed: false, reason: "The session was disconnected from within." }],
  [0xc, { failed: false, reason: "The user logged off." }],
]);

/** What a Set Error Info PDU says of the end that follows it. */
export function endingOfErrorInfo(code: number): Ending | null {
  if (code === 0) return null;
  const reason = `The host ended the connection with error ${hex32(code)}. Look for the cause in its event log.`;
  return ENDINGS.get(code) ?? { failed: true, reason };
}
