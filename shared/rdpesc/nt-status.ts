import { hex32 } from "../bytes";
import { nameIn } from "../pcsc/constants";

/** The IoStatus of an rdpdr completion: whether the packet was carried, not whether the call succeeded. */
export type NtStatus = number & { readonly brand: "NtStatus" };

export function asNtStatus(value: number): NtStatus {
  return (value >>> 0) as NtStatus;
}

/** [MS-ERREF] 2.3, without the STATUS_ prefix */
export const STATUS = {
  SUCCESS: asNtStatus(0),
  UNSUCCESSFUL: asNtStatus(0xc0000001),
  NO_MEMORY: asNtStatus(0xc0000017),
  ACCESS_DENIED: asNtStatus(0xc0000022),
  BUFFER_TOO_SMALL: asNtStatus(0xc0000023),
  NOT_SUPPORTED: asNtStatus(0xc00000bb),
  CANCELLED: asNtStatus(0xc0000120),
} as const;

export function ntStatusName(status: number): string {
  const name = nameIn(STATUS, status);
  return name ? `STATUS_${name}` : hex32(status);
}
