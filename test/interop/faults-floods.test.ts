// A peer that stops reading, and a host that asks for too much. The limits are those of docs/security.md.
import { randomUUID } from "node:crypto";
import { createConnection } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { parseAddress } from "../../electron/net/address";
import { encodeRequest } from "../../electron/pcsc/socket/messages";
import { Connector } from "../../electron/rdp/connect/connector";
import { HostConversation } from "../../electron/rdp/host/host-conversation";
import { ChannelEnd } from "../../electron/rdp/protocol/channel-end";
import { INFINITE } from "../../shared/pcsc/constants";
import { useCommand, useRelay } from "../lab/fixtures";
import { APDU, insertCard, type LabCard, READERS, says, waitFor } from "../lab/lab";
import { cardIsFree } from "../lab/local-hold";
import { buildCommand } from "../lab/relay-command";
import { workstation } from "../support/redirection";
import { scratchFolder } from "../support/scratch";
import { outcome } from "../support/virtual-bench";
import { faultyLink } from "./faults-proxy";
import { farHost, IDENTITY, lendingCommand } from "./faults-rig";

const MIB = 1024 * 1024;
const CARD_ID = randomUUID();
const item = (name) => ({ card: CARD_ID, name, freshness: 1 });

let card: LabCard;
beforeAll(async () => {
  buildCommand();
  card = await insertCard();
});
afterAll(() => card.pull());

/** How many of `count` calls, all under way at once, ended in each way. */
async function tally(count, call) {
  const counts = {};
  for (const ending of await Promise.all(Array.from({ length: count }, (_, i) => outcome(call(i)))))
    counts[ending] = (counts[ending] ?? 0) + 1;
  return counts;
}

/** The host asks for 50 MiB in a transaction, and reads none of it. */
async function leaveRepliesUnread({ pcsc, context, open }, link, command) {
  await (await open()).begin();
  await pcsc.writeCache(context, item("large"), new Uint8Array(65_536));
  // With our host's usual room, each reply would be a short request to ask again.
  const { encode } = ChannelEnd.prototype;
  vi.spyOn(ChannelEnd.prototype, "encode").mockImplementation(function (pdu) {
    return encode.call(this, pdu.control ? { ...pdu, control: { ...pdu.control, outputBufferLength: MIB } } : pdu);
  });
  link.stall("client");
  const replies = tally(800, () => pcsc.readCache(context, item("large")));
  await says(command, `${link.address} has stopped reading what is sent to it.`);
  await cardIsFree();
  link.stall(null);
  expect(Object.keys(await replies).filter((ending) => !/S_SUCCESS|E_READER_UNAVAILABLE/.test(ending))).toEqual([]);
}

test("the relay holds graphics back for a client that stops reading, and cuts off a host that does", async () => {
  const host = await farHost();
  const painted = vi.spyOn(HostConversation.prototype, "paint");
  const hostLeg = await faultyLink(host.address);
  const relay = await useRelay({ target: hostLeg.address, trust: IDENTITY.fingerprint, traced: false });
  const clientLeg = await faultyLink(relay.address);
  const { redirector } = workstation();
  const connector = new Connector({
    target: parseAddress(clientLeg.address),
    account: null,
    verifyHost: async () => {},
    openDevice: (name) => redirector.open(name, "connect"),
    reconnect: false,
  });
  onTestFinished(() => connector.close());
  const program = await host.program();

  // Fast-path updates of 16 KiB, [MS-RDPBCGR] 2.2.9.1.2, for as long as the relay takes them.
  const graphics = Buffer.alloc(MIB, Buffer.concat([Buffer.from("00c000", "hex"), Buffer.alloc(0x4000 - 3)]));
  let [sent, still] = [0, 0];
  clientLeg.stall("host");
  await waitFor("the relay to take no more", () => {
    for (still++; sent - hostLeg.carried.host < 4 * MIB && sent < 96 * MIB; still = 0, sent += MIB)
      painted.mock.contexts[0].options.send(graphics);
    return still > 12;
  });
  // What it did take is in the kernel's buffers.
  expect(hostLeg.carried.host).toBeLessThan(64 * MIB);
  const behindGraphics = program.open();
  clientLeg.stall(null);
  expect(await (await behindGraphics).send(APDU.select())).toBe("9000");
  await waitFor("every byte to reach the client", () => clientLeg.carried.host > sent);

  await leaveRepliesUnread(program, hostLeg, relay);
});

test("a flooding host meets each limit, which is named, and is cut off once it stops reading", async () => {
  const host = await farHost();
  const link = await faultyLink(host.address);
  const command = lendingCommand(link.address);
  const program = await host.program();
  const { pcsc, context, open } = program;
  const meets = (limit) => says(command, `${link.address} has met the limit of ${limit}, and is refused more.`);
  const [holder, rival] = [await open(), await open()];
  await holder.begin();

  const queued = tally(1030, () => rival.send(APDU.select()));
  await meets("1024 calls that wait for a card");
  await pcsc.cancel(context);
  expect(await queued).toEqual({ E_CANCELLED: 1024, E_SERVER_TOO_BUSY: 6 });

  const [large, apdu] = [[], APDU.echo(new Uint8Array(65_000))];
  while (large.length < 520) {
    for (let i = 0; i < 40; i++) large.push(outcome(rival.send(apdu)));
    await pcsc.isValidContext(context);
  }
  await meets("32 MiB of calls under way");
  await pcsc.cancel(context);
  expect(new Set(await Promise.all(large))).toEqual(new Set(["E_CANCELLED", "F_COMM_ERROR"]));

  const empty = [{ reader: READERS[1], currentState: 0x10 }];
  const waits = tally(2060, () => pcsc.getStatusChange(context, INFINITE, empty));
  await meets("2048 status waits");
  await pcsc.isValidContext(context);
  await pcsc.cancel(context);
  // The host has a wait and a context of its own, with which it follows the readers.
  const { E_CANCELLED, E_SERVER_TOO_BUSY } = await waits;
  expect([2047, 2048]).toContain(E_CANCELLED);
  expect(E_CANCELLED + E_SERVER_TOO_BUSY).toBe(2060);

  expect(await tally(1000, () => open())).toEqual({ S_SUCCESS: 1000 });
  expect(await tally(30, () => open())).toEqual({ S_SUCCESS: 22, E_NO_MEMORY: 8 });
  await meets("1024 card handles");
  expect(await tally(2050, () => pcsc.establishContext(0))).toEqual({ S_SUCCESS: 2046, E_NO_MEMORY: 4 });
  await meets("2048 contexts");

  const write = (name, size) => pcsc.writeCache(context, item(`${name}`), new Uint8Array(size));
  const kept = async (count) => (await tally(count, (i) => pcsc.readCache(context, item(`${i}`)))).S_SUCCESS;
  expect(await tally(1100, (i) => write(i, 8))).toEqual({ S_SUCCESS: 1100 });
  expect(await kept(1100)).toBe(1024);
  expect(await tally(40, (i) => write(i, 65_536))).toEqual({ S_SUCCESS: 40 });
  expect(await kept(40)).toBe(32);

  expect(await holder.send(APDU.select())).toBe("9000");
  await leaveRepliesUnread({ ...program, open: async () => holder }, link, command);
}, 180_000);

test("pcsc-socket cuts off a program that does not read its replies", async () => {
  const command = useCommand(["pcsc-socket", join(scratchFolder(), "pcscd.comm"), "--pcsc", "none"]);
  const socket = createConnection(await command.ready()).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  socket.pause().write(Buffer.concat(Array(2000).fill(encodeRequest("readerStates", {}))));
  await says(command, "was cut off: it does not read its replies.");
  expect(await command.stop()).toBe(0);
});
