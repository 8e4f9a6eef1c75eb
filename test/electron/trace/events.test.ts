import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseAddress } from "../../../electron/net/address";
import { Connector } from "../../../electron/rdp/connect/connector";
import { Host } from "../../../electron/rdp/host/host";
import { makeIdentity } from "../../../electron/rdp/identity";
import { exportCalls } from "../../../electron/trace/export/export-calls";
import { TraceFileWriter } from "../../../electron/trace/file-writer";
import { RdpdrObserver } from "../../../electron/trace/rdpdr-observer";
import { readCalls } from "../../../electron/trace/read-calls";
import { MAX_EVENTS, TraceStore } from "../../../electron/trace/store";
import { fromHex } from "../../../shared/bytes";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { fixture, jsonLines, readJsonLines } from "../../support/captures";
import { workstation } from "../../support/redirection";
import { scratchFolder } from "../../support/scratch";

const HANDSHAKE = ["channel-announced", "channel-ready", "device-announced", "device-accepted"];

function kindsIn(trace) {
  trace.catchUp();
  return trace.events.map(({ kind }) => kind);
}

function observe(name, edit = (pdu) => pdu) {
  const trace = new TraceStore();
  const observer = new RdpdrObserver(trace.openConnection({ label: "desk", kind: "observed" }));
  for (const { dir, hex } of readJsonLines(fixture(`captures/${name}.jsonl`))) {
    observer.see(edit(decodeRdpdr(fromHex(hex), dir === "host-to-client" ? "host" : "client")));
  }
  trace.catchUp();
  return trace;
}

const withoutLogon = (kinds) => kinds.filter((kind) => kind !== "logged-on");

test.each(["xrdp-freerdp", "xrdp-rdesktop"])("the handshake of %s gives each event once", (name) => {
  expect(withoutLogon(kindsIn(observe(name))).sort()).toEqual([...HANDSHAKE].sort());
});

test("a client with no smart-card device gets as far as ready", () => {
  const trace = observe("xrdp-freerdp", (pdu) => (pdu.type === "device-list" ? { ...pdu, devices: [] } : pdu));
  expect(withoutLogon(kindsIn(trace))).toEqual(HANDSHAKE.slice(0, 2));
});

test("a refusal has the host's status", () => {
  const trace = observe("xrdp-freerdp", (pdu) =>
    pdu.type === "device-reply" ? { ...pdu, resultCode: 0xc00000bb } : pdu,
  );
  expect(trace.events.at(-1)).toMatchObject({
    kind: "device-refused",
    detail: expect.stringContaining("NOT_SUPPORTED"),
  });
});

test("connect and host trace the same events, and both the file and an export keep them in place", async () => {
  const account = { user: "ann", domain: "", password: "right" };
  const hostTrace = new TraceStore();
  const listen = { host: "127.0.0.1", port: 0 };
  const host = await Host.start({ listen, identity: await makeIdentity(), account, trace: hostTrace, activity: "" });
  onTestFinished(() => host.close());
  const { trace, redirector } = workstation();
  const path = join(scratchFolder(), "calls.jsonl");
  const writer = await TraceFileWriter.open(path, trace);
  const connector = new Connector({
    target: parseAddress(host.snapshot().address),
    account,
    verifyHost: async () => {},
    openDevice: (name) => redirector.open(name, "connect"),
    reconnect: false,
  });
  await vi.waitUntil(() => host.snapshot().workstation?.readers.length, { timeout: 20_000 });
  await connector.close();
  await vi.waitUntil(() => kindsIn(hostTrace).includes("closed") && kindsIn(trace).includes("closed"), {
    timeout: 20_000,
  });
  await writer.close();
  for (const each of [trace, hostTrace]) expect(withoutLogon(kindsIn(each))).toEqual([...HANDSHAKE, "closed"]);

  const written = await readCalls([readFileSync(path)]);
  expect(written.events).toEqual(trace.events);
  const saved = [...exportCalls("trace", written.calls, written.connections, written.events)].join("");
  const order = jsonLines(saved).map(({ type, kind }) => (type === "event" ? kind : type));
  expect(order.indexOf("device-accepted")).toBeLessThan(order.indexOf("call"));
  expect(order.at(-1)).toBe("closed");
});

test("version 1 has events", async () => {
  const { events } = await readCalls([readFileSync(fixture("formats/trace-v1.jsonl"))]);
  expect(events.map(({ kind }) => kind)).toEqual([...HANDSHAKE, "closed"]);
});

test("only the newest events are kept, and a follower hears all until it stops", () => {
  const trace = new TraceStore();
  const tracer = trace.openConnection({ label: "desk", kind: "relay" });
  const follower = { connection: vi.fn(), event: vi.fn() };
  const stop = trace.follow(follower);
  for (let i = 0; i <= MAX_EVENTS; i++) tracer.event("logged-on", String(i));
  trace.catchUp();
  stop();
  expect([trace.events.length, trace.events[0].detail]).toEqual([MAX_EVENTS, "1"]);
  tracer.event("closed");
  trace.clear();
  expect([follower.connection.mock.calls.length, follower.event.mock.calls.length]).toEqual([1, MAX_EVENTS + 1]);
  expect(trace.events).toEqual([]);
});
