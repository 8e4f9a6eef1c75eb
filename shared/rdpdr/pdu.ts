// The PDUs of the rdpdr channel, [MS-RDPEFS] 2.2.

import type { ControlRequest } from "../rdpesc/device-control";
import type { NtStatus } from "../rdpesc/nt-status";

export type Sender = "host" | "client";

/** 2.2.1.1 */
export const COMPONENT_CORE = 0x4472;

/** 2.2.1.1. One id has two meanings, by its sender. */
export const PACKET_ID = {
  "server-announce": 0x496e,
  "client-announce": 0x4343,
  "client-id-confirm": 0x4343,
  "client-name": 0x434e,
  "server-capabilities": 0x5350,
  "client-capabilities": 0x4350,
  "user-logged-on": 0x554c,
  "device-list": 0x4441,
  "device-remove": 0x444d,
  "device-reply": 0x6472,
  "io-request": 0x4952,
  "io-completion": 0x4943,
} as const;

/** 2.2.1.2 */
export const CAPABILITY = { GENERAL: 1, SMARTCARD: 5 } as const;

/** 2.2.1.3 */
export const DEVICE_TYPE = { SERIAL: 1, PARALLEL: 2, PRINT: 4, FILESYSTEM: 8, SMARTCARD: 0x20 } as const;

/** 2.2.1.4 */
export const IRP_MJ = { CREATE: 0, CLOSE: 2, WRITE: 4, DEVICE_CONTROL: 0xe } as const;

/** 2.2.1.2.1 */
export interface CapabilitySet {
  capabilityType: number;
  version: number;
  data: Uint8Array;
}

/** 2.2.1.3 */
export interface DeviceAnnounce {
  deviceType: number;
  deviceId: number;
  /** Eight bytes, which some clients fill to the last. */
  preferredDosName: Uint8Array;
  deviceData: Uint8Array;
}

/** 2.2.2.2, 2.2.2.3 and 2.2.2.6 */
interface Announce<Type> {
  type: Type;
  versionMajor: number;
  versionMinor: number;
  clientId: number;
}

/** 2.2.1.4. A device control has `control`; any other request, or one too short to name its IOCTL, has `body`. */
export type IoRequest = {
  type: "io-request";
  deviceId: number;
  fileId: number;
  completionId: number;
  majorFunction: number;
  minorFunction: number;
} & ({ control: ControlRequest } | { control: null; body: Uint8Array });

/** 2.2.1.5. Only the request tells what `body` is: see `controlReplyOf`. */
export interface IoCompletion {
  type: "io-completion";
  deviceId: number;
  completionId: number;
  ioStatus: NtStatus;
  body: Uint8Array;
}

export type RdpdrPdu =
  | Announce<"server-announce">
  | Announce<"client-announce">
  | Announce<"client-id-confirm">
  | { type: "client-name"; unicode: boolean; computerName: string }
  | { type: "server-capabilities"; capabilities: CapabilitySet[] }
  | { type: "client-capabilities"; capabilities: CapabilitySet[] }
  | { type: "user-logged-on" }
  | { type: "device-list"; devices: DeviceAnnounce[] }
  | { type: "device-remove"; deviceIds: number[] }
  | { type: "device-reply"; deviceId: number; resultCode: NtStatus }
  | IoRequest
  | IoCompletion
  /** Printing's own PDUs, and any that we do not know. */
  | { type: "other"; component: number; packetId: number; body: Uint8Array };
