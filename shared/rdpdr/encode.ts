import { encodeTerminated, WireWriter } from "../wire";
import { COMPONENT_CORE, type IoRequest, PACKET_ID, type RdpdrPdu } from "./pdu";

export function encodeRdpdr(pdu: RdpdrPdu): Uint8Array {
  const wire = new WireWriter();
  if (pdu.type === "other") return wire.u16(pdu.component).u16(pdu.packetId).bytes(pdu.body).finish();
  wire.u16(COMPONENT_CORE).u16(PACKET_ID[pdu.type]);
  switch (pdu.type) {
    case "io-completion":
      wire.u32(pdu.deviceId).u32(pdu.completionId).u32(pdu.ioStatus).bytes(pdu.body);
      break;
    case "io-request":
      writeIoRequest(wire, pdu);
      break;
    case "server-announce":
    case "client-announce":
    case "client-id-confirm":
      wire.u16(pdu.versionMajor).u16(pdu.versionMinor).u32(pdu.clientId);
      break;
    case "client-name": {
      const name = encodeTerminated(pdu.computerName, pdu.unicode ? 2 : 1);
      wire.u32(Number(pdu.unicode)).u32(0).u32(name.length).bytes(name);
      break;
    }
    case "server-capabilities":
    case "client-capabilities":
      wire.u16(pdu.capabilities.length).u16(0);
      for (const { capabilityType, version, data } of pdu.capabilities) {
        const length = 8 + data.length;
        wire.u16(capabilityType).u16(length).u32(version).bytes(data);
      }
      break;
    case "device-list":
      wire.u32(pdu.devices.length);
      for (const { deviceType, deviceId, preferredDosName, deviceData } of pdu.devices) {
        wire.u32(deviceType).u32(deviceId).bytes(preferredDosName).u32(deviceData.length).bytes(deviceData);
      }
      break;
    case "device-remove":
      wire.u32(pdu.deviceIds.length);
      for (const deviceId of pdu.deviceIds) wire.u32(deviceId);
      break;
    case "device-reply":
      wire.u32(pdu.deviceId).u32(pdu.resultCode);
      break;
    case "user-logged-on":
      break;
  }
  return wire.finish();
}

function writeIoRequest(wire: WireWriter, request: IoRequest): void {
  wire.u32(request.deviceId).u32(request.fileId).u32(request.completionId);
  wire.u32(request.majorFunction).u32(request.minorFunction);
  if (request.control === null) {
    wire.bytes(request.body);
    return;
  }
  const { outputBufferLength, input, ioControlCode } = request.control;
  wire.u32(outputBufferLength).u32(input.length).u32(ioControlCode).zeros(20).bytes(input);
}
