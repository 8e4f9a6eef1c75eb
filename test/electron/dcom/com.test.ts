import fc from "fast-check";
import { expect, test } from "vitest";
import {
  decodeActivationReply,
  decodeActivationRequest,
  encodeActivationReply,
  encodeActivationRequest,
} from "../../../electron/dcom/com/activation-properties";
import { decodeBindings, encodeBindings } from "../../../electron/dcom/com/bindings";
import { errorInfoOf, withErrorInfo } from "../../../electron/dcom/com/error-info";
import { Exporter } from "../../../electron/dcom/com/exporter";
import { ObjectTable } from "../../../electron/dcom/com/object-table";
import { decodeObjRef, encodeObjRef } from "../../../electron/dcom/com/objref";
import { COM_VERSION, IID_IUNKNOWN, OrpcThis } from "../../../electron/dcom/com/structures";
import { LIMITS } from "../../../electron/dcom/limits";
import { IManager } from "../../../electron/dcom/tpmvsc/interfaces";

const MINUTE = 60_000;
const id = fc.bigInt(0n, 2n ** 64n - 1n);
const port = fc.integer({ min: 1, max: 65535 });
const hosts = fc.array(fc.domain(), { minLength: 1, maxLength: 3 });

test("references, bindings, activations and error texts survive a round trip", () => {
  const std = fc.record({ flags: fc.nat(), cPublicRefs: fc.nat(), oxid: id, oid: id, ipid: fc.uuid() });
  const iids = fc.array(fc.uuid(), { minLength: 1 });
  const text = fc.string({ minLength: 1, unit: "grapheme" }).filter((each) => !each.endsWith("\0"));
  fc.assert(
    fc.property(std, iids, hosts, port, text, (std, iids, hosts, port, text) => {
      const resolver = encodeBindings(hosts, port);
      expect(decodeBindings(resolver)).toEqual({ port, security: { type: 9, service: "" } });
      const reference = { iid: iids[0], std, resolver };
      expect(decodeObjRef(encodeObjRef(reference))).toEqual(reference);
      const request = { classId: std.ipid, iids };
      expect(decodeActivationRequest(encodeActivationRequest(request, COM_VERSION))).toEqual(request);
      const reply = {
        exporter: {
          Oxid: std.oxid,
          pdsaOxidBindings: resolver,
          ipidRemUnknown: std.ipid,
          authnHint: 6,
          serverVersion: COM_VERSION,
        },
        interfaces: iids.map((iid, i) => ({ iid, result: i % 2, objRef: i % 2 ? null : encodeObjRef(reference) })),
      };
      expect(decodeActivationReply(encodeActivationReply(reply))).toEqual(reply);
      expect(errorInfoOf(withErrorInfo(iids[0], text))).toBe(text);
    }),
    { numRuns: 50 },
  );
});

test("a damaged activation is read or refused, and never crashes its reader", () => {
  const valid = encodeActivationRequest({ classId: IManager.uuid, iids: [IManager.uuid] }, COM_VERSION);
  fc.assert(
    fc.property(fc.nat(valid.length - 1), fc.nat(255), fc.nat(valid.length), (at, byte, length) => {
      for (const damaged of [valid.slice().fill(byte, at, at + 1), valid.subarray(0, length)]) {
        try {
          decodeActivationRequest(damaged);
        } catch (error) {
          expect(["NdrError", "ProtocolError", "RpcFault"]).toContain(error.name);
        }
      }
    }),
    { numRuns: 1000 },
  );
});

function tableAt() {
  const clock = { time: 0 };
  const table = new ObjectTable(() => clock.time);
  return { clock, table, make: () => table.reference(table.create(), IManager.uuid, 5) };
}

test("after three missed pings of two minutes, what a dead client held is released", () => {
  const { clock, table, make } = tableAt();
  const [pinged, dropped, called, forgotten] = [make(), make(), make(), make()];
  const { setId } = table.ping(0n, { sequence: 1, add: [pinged.oid, dropped.oid], remove: [] });
  table.ping(setId, { sequence: 2, add: [], remove: [dropped.oid] });
  // [MS-DCOM] 3.1.2.5.1.3: a ping that was overtaken changes nothing.
  expect(table.ping(setId, { sequence: 1, add: [forgotten.oid], remove: [] }).status).toBe(0);
  expect(table.ping(setId, { sequence: 3, add: [2n], remove: [] }).status).toBe(1911);
  for (clock.time = 2 * MINUTE; clock.time < 9 * MINUTE; clock.time += 2 * MINUTE) {
    expect(table.ping(setId).status).toBe(0);
    table.use(called.ipid);
  }
  const alive = () => [pinged, dropped, called, forgotten].map(({ ipid }) => table.use(ipid) !== null);
  expect(alive()).toEqual([true, false, true, false]);
  clock.time += 6 * MINUTE + 1;
  expect([alive(), table.ping(setId).status]).toEqual([[false, false, false, false], 1912]);
});

test("objects stop at their limit, until one is released", () => {
  const { table, make } = tableAt();
  const [first] = Array.from({ length: LIMITS.objects }, make);
  expect(table.create()).toBeNull();
  table.release(first.ipid, 9, 0);
  expect(table.create()).not.toBeNull();
});

test("RemQueryInterface2 gives whole references, and ORPCTHIS is checked", async () => {
  const exporter = new Exporter([{ interface: IManager, methods: [] }]);
  const { ipid: ripid, oid } = exporter.table.reference(exporter.table.create(), IID_IUNKNOWN, 1);
  const query = exporter.services.at(-1).methods.find(({ operation }) => operation.opnum === 6);
  const ask = (header) =>
    query.run(
      { ORPCthis: { ...OrpcThis.zero(), version: COM_VERSION, ...header }, ripid, iids: [IManager.uuid, ripid] },
      { object: exporter.remUnknown, local: { host: "127.0.0.1", port: 1135 } },
    );
  const { phr, ppMIF } = await ask({});
  expect([phr, ppMIF[1]]).toEqual([[0, 0x80004002], null]);
  expect(decodeObjRef(ppMIF[0])).toMatchObject({ iid: IManager.uuid, std: { oid } });
  await expect(ask({ flags: 1 })).rejects.toMatchObject({ status: 0x80010111 });
  await expect(ask({ version: { MajorVersion: 5, MinorVersion: 8 } })).rejects.toMatchObject({ status: 0x80010110 });
});
