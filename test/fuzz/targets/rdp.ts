import assert from "node:assert";
import { ClientConversation } from "../../../electron/rdp/connect/client-conversation";
import { LicenceClient } from "../../../electron/rdp/connect/licence-client";
import { HostConversation } from "../../../electron/rdp/host/host-conversation";
import { decodeConnectionConfirm, decodeConnectionRequest } from "../../../electron/rdp/protocol/negotiation";
import { CARD_DEVICE_ID } from "../../../electron/rdp/rdpdr/card-endpoint";
import { Conversation } from "../../../electron/rdp/relay/conversation";
import { RdpStream } from "../../../electron/trace/import/pcap/rdp-stream";
import { RdpdrObserver } from "../../../electron/trace/rdpdr-observer";
import { TraceStore } from "../../../electron/trace/store";
import { UserError } from "../../../shared/errors";
import { controlReplyOf } from "../../../shared/rdpdr/control-reply";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { ProtocolError, WireReader, WireWriter } from "../../../shared/wire";
import { capturedConnection, chunk, controlRequest, recordingDevice } from "../../electron/rdp/peers";
import { identity } from "../card-script";
import type { Case, Target } from "../case";
import { ACCOUNT, fixtureText, once, rdpdrCapture } from "../samples";

const CLIENTS = ["freerdp", "rdesktop"];
const SIZE = { width: 800, height: 600 };
const nothing = () => {};

/** Whole connections. Only FreeRDP's has the channel ids that `chunk` writes. */
const connections = once(() => {
  const [freerdp, rdesktop] = CLIENTS.map((client) => capturedConnection(client).frames);
  const ours = { sender: "host", message: controlRequest(CARD_DEVICE_ID, 900) };
  const withRdpdr = CLIENTS.map((client) => [
    ...freerdp,
    ...[...rdpdrCapture(client).slice(0, 20), ours].map(({ sender, message }) => ({
      sender,
      frame: chunk(sender, message),
    })),
  ]);
  return [...withRdpdr, rdesktop];
});

/** Plays `frames` to `receive`, with one of them on offer. */
function replay(fuzz: Case, frames, receive: (sender: string, bytes: Buffer) => void): void {
  const victim = fuzz.random.pick(frames);
  for (const each of frames)
    for (const piece of fuzz.pieces(each === victim ? fuzz.bytes(each.frame) : each.frame)) receive(each.sender, piece);
}

function clientEnd(send, device = recordingDevice()) {
  const options = { account: ACCOUNT, clientName: "WS", selectedProtocol: 1, report: nothing };
  return new ClientConversation({ ...options, device, send });
}

/** Gives the function that feeds it. */
function hostEnd(send, onDevice = nothing) {
  const events = [];
  const report = (event) => events.push(event);
  const host = new HostConversation({ requestedProtocols: 1, selectedProtocol: 1, send, report, note: nothing });
  return (bytes) => {
    host.receive(bytes);
    for (const { type, transport } of events.splice(0)) {
      if (type === "logon") host.admit(SIZE);
      else if (transport) onDevice(transport);
    }
  };
}

function slowPath(client: string, sender: string) {
  const frames = fixtureText(`captures/connection-${client}.txt`).matchAll(
    RegExp(`${sender}-to-\\w+ len=\\d+ (\\w+)`, "g"),
  );
  return [...frames].map(([, hex]) => ({ sender, frame: Buffer.from(hex, "hex") }));
}

export const RDP: Target[] = [
  {
    name: "rdpdr",
    expected: [ProtocolError],
    batch: 400,
    open() {
      const messages = CLIENTS.flatMap(rdpdrCapture);
      return (fuzz) => {
        // The handshake's PDUs are few, and come first.
        const { sender, message } = messages[fuzz.random.small(messages.length)];
        const pdu = decodeRdpdr(fuzz.bytes(message), sender);
        if (pdu.type === "io-completion") controlReplyOf(pdu);
      };
    },
  },
  {
    name: "rdp-negotiation",
    expected: [ProtocolError],
    batch: 300,
    open() {
      const captures = CLIENTS.map(capturedConnection);
      return (fuzz) => {
        const { request, confirm } = fuzz.random.pick(captures);
        decodeConnectionRequest(fuzz.bytes(request));
        decodeConnectionConfirm(fuzz.bytes(confirm));
      };
    },
  },
  {
    name: "rdp-licensing",
    expected: [ProtocolError, UserError],
    batch: 60,
    async open() {
      const der = (await identity()).certificate.raw;
      const chain = new WireWriter().u32(0x80000002).u32(1).u32(der.length).bytes(der).zeros(12).finish();
      const request = new WireWriter().zeros(44).u16(0xd).u16(4).u32(1).u16(3).u16(chain.length).bytes(chain).finish();
      const challenge = new WireWriter().zeros(6).u16(10).zeros(26).finish();
      return (fuzz) => {
        const client = new LicenceClient("ann", "WS");
        client.receive(1, new WireReader(fuzz.bytes(request), "it"));
        // Its MAC is wrong, which is found last.
        const damaged = fuzz.bytes(challenge);
        if (!fuzz.intact) client.receive(2, new WireReader(damaged, "it"));
      };
    },
  },
  {
    name: "rdp-relay",
    expected: [ProtocolError],
    batch: 80,
    open: () => (fuzz) => {
      const [trace, device] = [new TraceStore(), recordingDevice()];
      const observer = new RdpdrObserver(trace.openConnection({ label: "host", kind: "observed" }));
      let logonHeld = false;
      const outputs = { toHost: nothing, toClient: nothing, report: ({ type }) => (logonHeld ||= type === "logon") };
      const cards = fuzz.random.oneIn(3) ? observer : device;
      const relay = new Conversation({ clientRequested: 1, hostSelected: 1 }, cards, outputs, fuzz.random.oneIn(2));
      try {
        replay(fuzz, fuzz.random.pick(connections()), (sender, bytes) => {
          relay[sender === "host" ? "fromHost" : "fromClient"](bytes);
          if (logonHeld) relay.admit(ACCOUNT);
          logonHeld = false;
        });
        for (const call of device.calls) call.answer(new Uint8Array(24));
      } finally {
        relay.hangUp();
        trace.catchUp();
      }
    },
  },
  {
    name: "rdp-connect",
    expected: [ProtocolError, UserError],
    batch: 80,
    open() {
      const frames = slowPath("freerdp", "host").slice(0, 13);
      return (fuzz) => {
        const client = clientEnd(nothing);
        replay(fuzz, frames, (_, bytes) => client.receive(bytes));
      };
    },
  },
  {
    name: "rdp-host",
    expected: [ProtocolError],
    batch: 80,
    open() {
      // Without FreeRDP's answer to xrdp's licence request, which our host does not make.
      const frames = slowPath("freerdp", "client").slice(0, 14).toSpliced(8, 1);
      return (fuzz) => {
        const feed = hostEnd(nothing);
        replay(fuzz, frames, (_, bytes) => feed(bytes));
      };
    },
  },
  {
    name: "rdp-ends",
    expected: [ProtocolError, UserError],
    batch: 100,
    open: () => (fuzz) => {
      const [onTheWay, device] = [[], recordingDevice()];
      const request = { ioControlCode: 0x900d0, outputBufferLength: 2048, input: new Uint8Array(2000) };
      const feedHost = hostEnd(
        (bytes) => onTheWay.push([(piece) => client.receive(piece), bytes]),
        (transport) => transport(request).catch(nothing),
      );
      const client = clientEnd((bytes) => onTheWay.push([feedHost, bytes]), device);
      let answered = 0;
      for (const [receive, bytes] of onTheWay) {
        for (const piece of fuzz.pieces(fuzz.bytes(bytes))) receive(piece);
        device.calls[answered]?.answer(new Uint8Array(2000));
        answered = device.calls.length;
      }
      assert(answered === 1 || !fuzz.intact, "The call did not reach the device.");
    },
  },
  {
    name: "rdp-capture",
    expected: [ProtocolError],
    batch: 100,
    open: () => (fuzz) => {
      const stream = new RdpStream({ opened: nothing, pdu: nothing });
      replay(fuzz, fuzz.random.pick(connections()), (sender, bytes) => stream.push(sender, bytes));
    },
  },
];
