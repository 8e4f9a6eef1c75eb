import { NO_BYTES } from "../../../shared/bytes";
import { CAPABILITY, type CapabilitySet } from "../../../shared/rdpdr/pdu";
import { WireWriter } from "../../../shared/wire";

export const VERSION = { versionMajor: 1, versionMinor: 12 } as const;

// The General Capability Set, [MS-RDPEFS] 2.2.2.7.1.
const EVERY_IRP = 0xffff;
const EVERY_EXTENDED_PDU = 7;
const SPECIAL_DEVICES_AT = 32;

/** Those of a client that has only a smart-card device. */
export function ownCapabilities(): CapabilitySet[] {
  const general = new WireWriter().zeros(8).u16(VERSION.versionMajor).u16(VERSION.versionMinor);
  general.u32(EVERY_IRP).u32(0).u32(EVERY_EXTENDED_PDU).zeros(12);
  return withSmartCard([{ capabilityType: CAPABILITY.GENERAL, version: 2, data: general.finish() }]);
}

/** A client's capabilities, made to allow for a smart-card device that is announced before logon. */
export function withSmartCard(capabilities: CapabilitySet[]): CapabilitySet[] {
  const sets = capabilities.map((set) => {
    const count = set.data.subarray(SPECIAL_DEVICES_AT, SPECIAL_DEVICES_AT + 4);
    if (set.capabilityType !== CAPABILITY.GENERAL || count.length < 4 || count.some(Boolean)) return set;
    const data = Uint8Array.from(set.data);
    data[SPECIAL_DEVICES_AT] = 1;
    return { ...set, data };
  });
  if (sets.some((set) => set.capabilityType === CAPABILITY.SMARTCARD)) return sets;
  return [...sets, { capabilityType: CAPABILITY.SMARTCARD, version: 1, data: NO_BYTES }];
}
