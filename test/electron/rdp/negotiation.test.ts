import fc from "fast-check";
import { expect, test } from "vitest";
import {
  decodeConnectionConfirm,
  decodeConnectionRequest,
  encodeConnectionRequest,
} from "../../../electron/rdp/protocol/negotiation";
import { ProtocolError } from "../../../shared/wire";
import { capturedConnection, hexOf } from "./peers";

test.each([
  ["freerdp", 1],
  ["rdesktop", 3],
])("%s's request reads, and encodes to the same bytes", (client, requestedProtocols) => {
  const { request, confirm } = capturedConnection(client);
  const decoded = decodeConnectionRequest(request);
  expect(decoded).toMatchObject({ token: Buffer.from("Cookie: mstshash=labuser\r\n"), requestedProtocols });
  expect(hexOf(encodeConnectionRequest(decoded))).toBe(hexOf(request));
  expect(decodeConnectionConfirm(confirm)).toEqual({ flags: 1, selectedProtocol: 1 });
});

test("a damaged negotiation is read, or fails as a protocol error", () => {
  const { request, confirm } = capturedConnection("freerdp");
  const samples = fc.constantFrom([request, decodeConnectionRequest], [confirm, decodeConnectionConfirm]);
  const property = fc.property(samples, fc.nat(50), fc.nat(50), fc.nat(255), ([frame, decode], length, at, value) => {
    const damaged = Buffer.from(frame.subarray(0, length));
    damaged[at] = value;
    try {
      decode(damaged);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
    }
  });
  fc.assert(property, { numRuns: 1000 });
});
