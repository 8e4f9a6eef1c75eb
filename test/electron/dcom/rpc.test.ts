import { once } from "node:events";
import { createConnection } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { LogonThrottle } from "../../../electron/auth/logon-throttle";
import { NtlmSession } from "../../../electron/auth/ntlm/session";
import { LIMITS } from "../../../electron/dcom/limits";
import { featureSyntax, readBind, readBindAck, writeBind, writeBindAck } from "../../../electron/dcom/rpc/bind";
import { RpcClient } from "../../../electron/dcom/rpc/client";
import { encodeMessage, Reassembly } from "../../../electron/dcom/rpc/fragments";
import { NDR, NDR64 } from "../../../electron/dcom/rpc/interface";
import { AUTH_TYPE, decodePdu, encodePdu, faultStatus, PTYPE, readPdus } from "../../../electron/dcom/rpc/pdu";
import { Presentations } from "../../../electron/dcom/rpc/presentations";
import { RpcServer } from "../../../electron/dcom/rpc/server";
import { method } from "../../../electron/dcom/rpc/service";
import { bytes } from "../../../shared/ndr/arrays";
import { u32 } from "../../../shared/ndr/types";
import { ADMIN, LOOPBACK, untilTestEnds } from "./rig";

const ECHO = { name: "echo", uuid: "0badc0de-0000-4000-8000-000000000001", version: 1 };
const Echo = { name: "Echo", opnum: 0, input: { n: u32, data: bytes("n") }, output: { data: bytes("n") } };
const SERVICE = { interface: ECHO, methods: [method(Echo, ({ data }) => ({ data }))] };
const logon = (type = AUTH_TYPE.SPNEGO) => ({ account: ADMIN, type, service: "RPCSS/test" });

async function openServer(options = {}) {
  const refusals = [];
  const server = new RpcServer({
    ...options,
    services: [SERVICE],
    accounts: [ADMIN],
    onRefusal: ({ cause }) => refusals.push(cause),
  });
  onTestFinished(() => server.close());
  const address = await server.listen(LOOPBACK);
  return { server, address, refusals, dial: () => RpcClient.dial(address, untilTestEnds()) };
}

/** The PDUs that answer `sent`, up to the server's end of the connection. */
async function answersTo(address, ...sent) {
  const socket = createConnection(address);
  socket.write(Buffer.concat(sent));
  const answers = [];
  for await (const pdu of readPdus(socket)) answers.push(pdu.type === PTYPE.FAULT ? faultStatus(pdu) : pdu.type);
  return answers;
}

const syntax = fc.record({ uuid: fc.uuid(), version: fc.nat() }, { noNullPrototype: true });
const u16 = fc.nat(0xffff);
const association = { maxTransmit: u16, maxReceive: u16, group: fc.nat() };
const whole = (write, type = PTYPE.BIND, auth = null) => encodePdu({ type, flags: 3, callId: 1 }, write, auth);

test("binds and their answers survive a round trip", () => {
  const proposals = fc.array(fc.record({ id: u16, abstract: syntax, transfers: fc.array(syntax) }));
  const verdicts = fc.array(fc.record({ result: u16, reason: u16, transfer: syntax }));
  const both = [fc.record({ ...association, proposals }), fc.record({ ...association, verdicts }), fc.option(u16)];
  fc.assert(
    fc.property(...both, (bind, ack, port) => {
      expect(readBind(decodePdu(whole((writer) => writeBind(writer, bind))).body)).toEqual(bind);
      expect(readBindAck(decodePdu(whole((writer) => writeBindAck(writer, ack, port))).body)).toEqual(ack);
    }),
  );
});

test("a sealed call of any length comes back whole from fragments that fit, and no changed byte goes unnoticed", () => {
  const sizes = fc.record({ length: fc.nat(5000), size: fc.integer({ min: 1432, max: 5840 }), at: fc.nat() });
  fc.assert(
    fc.property(sizes, fc.option(fc.uuid()), ({ length, size, at }, object) => {
      const end = (role) => ({
        type: 10,
        contextId: 5,
        session: new NtlmSession(role, Buffer.alloc(16, 1), 2 ** 30, false),
      });
      const stub = Uint8Array.from({ length }, (_, i) => i + 1);
      const message = { type: PTYPE.REQUEST, callId: 9, contextId: 2, opnum: 3, object, stub };
      const fragments = encodeMessage(message, end("client"), size, 60);
      expect(Math.max(...fragments.map((each) => each.length))).toBeLessThanOrEqual(size);
      const join = (parts) => {
        const [incoming, sealing] = [new Reassembly(), end("server")];
        return parts.map((part) => incoming.add(decodePdu(part.slice()), sealing)).at(-1);
      };
      expect(join(fragments)).toMatchObject(message);
      fragments[0][at % fragments[0].length] ^= 0x40;
      expect(() => join(fragments)).toThrow();
    }),
    { numRuns: 60 },
  );
});

test("NDR64 is preferred, features are acknowledged, and a context keeps its meaning", () => {
  const presentations = new Presentations([SERVICE]);
  const propose = (id, transfer, abstract = ECHO) => ({ id, abstract, transfers: [transfer] });
  const first = [
    propose(0, NDR),
    propose(1, NDR64),
    propose(2, featureSyntax(0xff)),
    propose(3, NDR, { ...ECHO, version: 2 }),
  ];
  const verdicts = (proposals) => presentations.negotiate(proposals).map(({ result, reason }) => [result, reason]);
  // [MS-RPCE] 3.3.1.5.3 and 3.3.1.5.6, with the numbers of C706 12.6.3.1.
  expect(verdicts(first)).toEqual([
    [2, 2],
    [0, 0],
    [3, 3],
    [2, 1],
  ]);
  expect(verdicts([propose(1, NDR)])).toEqual([[2, 0]]);
  const many = Array.from({ length: LIMITS.presentationContexts }, (_, i) => propose(10 + i, NDR));
  expect(verdicts(many).slice(-2)).toEqual([
    [0, 0],
    [2, 3],
  ]);
});

test("one connection carries calls under several logons and both syntaxes, and goes on after a fault", async () => {
  const client = await (await openServer()).dial();
  const bindings = [
    await client.bind(ECHO, logon()),
    await client.bind({ ...ECHO, ndr64: true }, logon(AUTH_TYPE.NTLM)),
  ];
  expect(bindings.map(({ transfer }) => transfer)).toEqual([NDR, NDR64]);
  const data = Uint8Array.from({ length: 20_000 }, (_, i) => i);
  for (const binding of [...bindings, ...bindings]) {
    expect(await client.call(binding, Echo, { n: data.length, data })).toEqual({ data });
    const unknown = client.call(binding, { ...Echo, opnum: 1 }, { n: 0, data: data.slice(0, 0) });
    await expect(unknown).rejects.toMatchObject({ status: 0x1c010002 });
  }
});

test("a request whose verification trailer names another interface than its bind is refused", async () => {
  const client = await (await openServer()).dial();
  const binding = { ...(await client.bind(ECHO, logon())), abstract: { ...ECHO, version: 7 } };
  await expect(client.call(binding, Echo, { n: 0, data: new Uint8Array(0) })).rejects.toMatchObject({ status: 5 });
});

test("what is not a well-formed conversation gets a fault or a bind_nak, and the connection ends", async () => {
  const { address } = await openServer();
  const proposals = [{ id: 0, abstract: ECHO, transfers: [NDR] }];
  const writeOurs = (writer) => writeBind(writer, { maxTransmit: 4280, maxReceive: 4280, group: 0, proposals });
  const bind = whole(writeOurs);
  const fragment = (flags, length) =>
    encodePdu({ type: PTYPE.REQUEST, flags, callId: 2 }, (writer) => writer.bytes(new Uint8Array(8 + length)));
  const kerberos = { type: 16, level: 6, padding: 0, contextId: 0, token: Uint8Array.of(1) };
  const [ACK, NAK, PROTOCOL_ERROR] = [12, 13, 0x1c01000b];

  expect(await answersTo(address, Buffer.from("GET / HTTP/1.1\r\n"))).toEqual([PROTOCOL_ERROR]);
  expect(await answersTo(address, fragment(3, 0))).toEqual([PROTOCOL_ERROR]);
  expect(await answersTo(address, bind, bind)).toEqual([ACK, NAK]);
  expect(await answersTo(address, bind, fragment(2, 0))).toEqual([ACK, PROTOCOL_ERROR]);
  expect(await answersTo(address, bind, fragment(1, 6000).subarray(0, 16))).toEqual([ACK, PROTOCOL_ERROR]);
  expect(await answersTo(address, bind, fragment(1, 0), ...Array(LIMITS.fragments).fill(fragment(0, 0)))).toEqual([
    ACK,
    5,
  ]);
  expect(await answersTo(address, whole(writeOurs, PTYPE.BIND, kerberos))).toEqual([NAK]);
});

test("one address gets only its share of connections", async () => {
  const { address, dial, refusals } = await openServer();
  for (let i = 0; i < LIMITS.connectionsPerAddress; i++) await (await dial()).bind(ECHO, null);
  await once(createConnection(address).resume(), "close");
  expect(refusals).toEqual(["it is past the limit of 16 connections"]);
});

test("each wrong password doubles the wait before that address's next logon", async () => {
  const pauses = [];
  const clock = { now: () => pauses.reduce((sum, each) => sum + each, 0), pause: async (wait) => pauses.push(wait) };
  const { dial } = await openServer({ throttle: new LogonThrottle(clock) });
  for (const password of ["one", "two", "three"]) {
    const attempt = (await dial()).bind(ECHO, { ...logon(), account: { ...ADMIN, password } });
    await expect(attempt).rejects.toMatchObject({ kind: "wrong-password" });
  }
  await (await dial()).bind(ECHO, logon());
  expect(pauses).toEqual([500, 1000, 2000]);
});

test("a server closes without waiting for a logon that is being slowed", async () => {
  const pause = vi.fn(() => new Promise(() => {}));
  const { dial, server } = await openServer({ throttle: new LogonThrottle({ now: () => 0, pause }) });
  const guess = async () => (await dial()).bind(ECHO, { ...logon(), account: { ...ADMIN, password: "wrong" } });
  await expect(guess()).rejects.toMatchObject({ kind: "wrong-password" });
  const slowed = guess().catch(({ name }) => name);
  await vi.waitFor(() => expect(pause).toHaveBeenCalled(), 20_000);
  await server.close();
  expect(await slowed).toBe("ClosedError");
});
