import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { controlCompletion, controlReplyOf } from "../../../shared/rdpdr/control-reply";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { encodeRdpdr } from "../../../shared/rdpdr/encode";
import { ProtocolError } from "../../../shared/wire";

const CAPTURES = ["xrdp-rdesktop", "xrdp-freerdp", "xrdp-freerdp-wrong-handle"];

function capture(name) {
  const lines = readFileSync(`test/fixtures/captures/${name}.jsonl`, "utf8").trim().split("\n");
  return lines
    .map((line) => JSON.parse(line))
    .map(({ dir, hex }) => ({ sender: dir.split("-")[0], bytes: fromHex(hex) }));
}

test.each(CAPTURES)("every PDU of %s is known, and encodes to the same bytes", (name) => {
  for (const { sender, bytes } of capture(name)) {
    const pdu = decodeRdpdr(bytes, sender);
    expect(pdu.type).not.toBe("other");
    // FreeRDP ends its name with two NULs.
    if (pdu.type === "client-name") expect(pdu.computerName).toBe("ws01");
    else expect(toHex(encodeRdpdr(pdu))).toBe(toHex(bytes));
  }
});

test("rdesktop's handshake and first call read as they were sent", () => {
  const pdus = capture("xrdp-rdesktop").map(({ sender, bytes }) => decodeRdpdr(bytes, sender));
  expect(pdus.slice(0, 11)).toMatchObject([
    { type: "server-announce", versionMajor: 1, versionMinor: 12, clientId: 0xe4ef70ec },
    { type: "client-announce", versionMinor: 5 },
    { type: "client-name", unicode: true, computerName: "ws01" },
    { type: "user-logged-on" },
    { type: "server-capabilities", capabilities: [1, 2, 3, 4, 5].map((capabilityType) => ({ capabilityType })) },
    { type: "client-id-confirm" },
    { type: "client-capabilities" },
    { type: "device-list", devices: [{ deviceType: 0x20, deviceId: 0 }] },
    { type: "device-reply", deviceId: 0, resultCode: 0 },
    { type: "io-request", completionId: 1, control: { ioControlCode: 0x90014, outputBufferLength: 2048 } },
    { type: "io-completion", completionId: 1, ioStatus: 0 },
  ]);
  expect(controlReplyOf(pdus[10]).output).toHaveLength(0x30);
  expect(controlCompletion(0, 1, controlReplyOf(pdus[10]))).toEqual(pdus[10]);
});

test("a completion with no length field has no output", () => {
  const completion = decodeRdpdr(fromHex("72444349 01000000 07000000 010000C0"), "client");
  expect(controlReplyOf(completion)).toEqual({ ioStatus: 0xc0000001, output: new Uint8Array() });
});

test("a count beyond the PDU is refused before anything is allocated", () => {
  expect(() => decodeRdpdr(fromHex("72444144 FFFFFFFF"), "client")).toThrow("counts 4294967295 items");
});

test("a printer's PDU is kept whole", () => {
  const bytes = fromHex("52504355 02000000 00000000");
  expect(decodeRdpdr(bytes, "host")).toMatchObject({ type: "other", component: 0x5052, packetId: 0x5543 });
  expect(encodeRdpdr(decodeRdpdr(bytes, "host"))).toEqual(bytes);
});

test("a damaged PDU is refused, or decodes to something that survives a round trip", () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
  const samples = fc.constantFrom(...capture("xrdp-freerdp").slice(0, 14));
  const property = fc.property(samples, damage, fc.nat(200), ({ sender, bytes }, changes, length) => {
    const damaged = bytes.slice(0, length);
    for (const [at, value] of changes) damaged[at % damaged.length] = value;
    let pdu: unknown;
    try {
      pdu = decodeRdpdr(damaged, sender);
    } catch (error) {
      return error instanceof ProtocolError;
    }
    expect(decodeRdpdr(encodeRdpdr(pdu), sender)).toEqual(pdu);
  });
  fc.assert(property, { numRuns: 2000 });
});
