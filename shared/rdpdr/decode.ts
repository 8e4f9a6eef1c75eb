import { asNtStatus } from "../rdpesc/nt-status";
import { decodeTerminated, WireReader } from "../wire";
import {
  type CapabilitySet,
  COMPONENT_CORE,
  type DeviceAnnounce,
  type IoRequest,
  IRP_MJ,
  PACKET_ID,
  type RdpdrPdu,
  type Sender,
} from "./pdu";

const CONTROL_HEADER_SIZE = 32;

/** Throws ProtocolError. The byte fields of the result are views of `bytes`. */
export function decodeRdpdr(bytes: Uint8Array, sender: Sender): RdpdrPdu {
  const wire = new WireReader(bytes, "an rdpdr PDU");
  const component = wire.u16();
  const packetId = wire.u16();
  const known = component === COMPONENT_CORE && (sender === "host" ? fromHost : fromClient)(packetId, wire);
  return known || { type: "other", component, packetId, body: wire.rest() };
}

function fromHost(packetId: number, wire: WireReader): RdpdrPdu | null {
  switch (packetId) {
    case PACKET_ID["io-request"]:
      return ioRequest(wire);
    case PACKET_ID["server-announce"]:
      return { type: "server-announce", ...announce(wire) };
    case PACKET_ID["client-id-confirm"]:
      return { type: "client-id-confirm", ...announce(wire) };
    case PACKET_ID["server-capabilities"]:
      return { type: "server-capabilities", capabilities: capabilities(wire) };
    case PACKET_ID["user-logged-on"]:
      return { type: "user-logged-on" };
    case PACKET_ID["device-reply"]:
      return { type: "device-reply", deviceId: wire.u32(), resultCode: asNtStatus(wire.u32()) };
    default:
      return null;
  }
}

function fromClient(packetId: number, wire: WireReader): RdpdrPdu | null {
  switch (packetId) {
    case PACKET_ID["io-completion"]:
      return {
        type: "io-completion",
        deviceId: wire.u32(),
        completionId: wire.u32(),
        ioStatus: asNtStatus(wire.u32()),
        body: wire.rest(),
      };
    case PACKET_ID["client-announce"]:
      return { type: "client-announce", ...announce(wire) };
    case PACKET_ID["client-name"]: {
      const unicode = (wire.u32() & 1) === 1;
      const name = wire.bytes(wire.skip(4).u32());
      return { type: "client-name", unicode, computerName: decodeTerminated(name, unicode ? 2 : 1) };
    }
    case PACKET_ID["client-capabilities"]:
      return { type: "client-capabilities", capabilities: capabilities(wire) };
    case PACKET_ID["device-list"]:
      return { type: "device-list", devices: wire.list(wire.u32(), 20, () => device(wire)) };
    case PACKET_ID["device-remove"]:
      return { type: "device-remove", deviceIds: wire.list(wire.u32(), 4, () => wire.u32()) };
    default:
      return null;
  }
}

function announce(wire: WireReader) {
  return { versionMajor: wire.u16(), versionMinor: wire.u16(), clientId: wire.u32() };
}

function capabilities(wire: WireReader): CapabilitySet[] {
  const count = wire.u16();
  return wire.skip(2).list(count, 8, () => {
    const capabilityType = wire.u16();
    const length = wire.u16();
    const version = wire.u32();
    return { capabilityType, version, data: wire.bytes(length - 8) };
  });
}

function device(wire: WireReader): DeviceAnnounce {
  return {
    deviceType: wire.u32(),
    deviceId: wire.u32(),
    preferredDosName: wire.bytes(8),
    deviceData: wire.bytes(wire.u32()),
  };
}

function ioRequest(wire: WireReader): IoRequest {
  const type = "io-request";
  const deviceId = wire.u32();
  const fileId = wire.u32();
  const completionId = wire.u32();
  const majorFunction = wire.u32();
  const minorFunction = wire.u32();
  if (majorFunction !== IRP_MJ.DEVICE_CONTROL || wire.remaining < CONTROL_HEADER_SIZE) {
    return { type, deviceId, fileId, completionId, majorFunction, minorFunction, control: null, body: wire.rest() };
  }
  const outputBufferLength = wire.u32();
  const inputLength = wire.u32();
  const ioControlCode = wire.u32();
  // Input that is cut short still goes to the device, which fails that one call and can show why.
  const input = wire.skip(20).bytes(Math.min(inputLength, wire.remaining));
  const control = { ioControlCode, outputBufferLength, input };
  return { type, deviceId, fileId, completionId, majorFunction, minorFunction, control };
}
