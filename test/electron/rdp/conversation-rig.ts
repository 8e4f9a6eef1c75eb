import { Conversation } from "../../../electron/rdp/relay/conversation";
import { capturedConnection, chunk, chunksIn, hexOf, RDPDR, recordingDevice } from "./peers";

/** A Conversation whose outputs are kept. `take` empties them. */
export function rig(negotiated = { clientRequested: 1, hostSelected: 1 }) {
  const device = recordingDevice();
  const events = [];
  const sent = { host: [], client: [] };
  const conversation = new Conversation(negotiated, device, {
    toHost: (data) => sent.host.push(Buffer.from(data)),
    toClient: (data) => sent.client.push(Buffer.from(data)),
    report: (event) => events.push(event),
  });
  const take = (receiver) => Buffer.concat(sent[receiver].splice(0));
  const feed = (sender, data) => conversation[sender === "host" ? "fromHost" : "fromClient"](Buffer.from(data));
  return {
    conversation,
    device,
    events,
    take,
    feed,
    /** Feeds a frame, and returns what its other side got. */
    pass(sender, frame) {
      feed(sender, frame);
      return take(sender === "host" ? "client" : "host");
    },
    say: (sender, message) => feed(sender, chunk(sender, message)),
    /** The rdpdr messages that a side has got, in hex. */
    heard: (receiver) => chunksIn(take(receiver)).map(({ data }) => hexOf(data)),
  };
}

/** After FreeRDP's and xrdp's connection sequence, each frame of which `edit` may change. */
export function activeRig(edit = (frame) => frame) {
  const active = rig();
  for (const { sender, frame } of capturedConnection("freerdp").frames) active.pass(sender, edit(frame, sender));
  return active;
}

/** The rdpdr handshake in Windows' order. */
export function shakeHands({ say }) {
  say("host", RDPDR.serverAnnounce);
  say("client", RDPDR.clientAnnounce);
  say("client", RDPDR.clientName);
  say("host", RDPDR.serverCapabilities);
  say("host", RDPDR.clientIdConfirm);
  say("client", RDPDR.clientCapabilities);
}

export function announcedRig(edit) {
  const announced = activeRig(edit);
  shakeHands(announced);
  announced.take("host");
  announced.take("client");
  return announced;
}
