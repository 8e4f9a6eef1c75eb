import assert from "node:assert";
import { setImmediate } from "node:timers/promises";
import { Conversation } from "../../../electron/pcsc/socket/conversation";
import { decodeReply, encodeRequest } from "../../../electron/pcsc/socket/messages";
import { ReaderTable } from "../../../electron/pcsc/socket/reader-table";
import { fromHex } from "../../../shared/bytes";
import { ProtocolError } from "../../../shared/wire";
import { Case, type Target } from "../case";
import { READER, withWorkstation } from "../samples";

const CHALLENGE = fromHex("0084000008");
const ATR_STRING = 0x90303;
const GET_FEATURES = 0x42000d48;

/** What a program asks, in order. The context and the card come from the replies. */
const SCRIPT = [
  ["version", { major: 4, minor: 4 }],
  ["establishContext", {}],
  ["readerStates", {}],
  ["connect", { buffer: Buffer.from(READER), shareMode: 2, protocols: 3 }],
  ["beginTransaction", {}],
  ["status", {}],
  ["transmit", { protocols: 2, sendPciSize: 8, sendSize: CHALLENGE.length, size: 258 }, CHALLENGE],
  ["control", { code: GET_FEATURES, sendSize: CHALLENGE.length, room: 256 }, CHALLENGE],
  ["getAttrib", { attribute: ATR_STRING, size: 264 }],
  ["setAttrib", { attribute: ATR_STRING, buffer: CHALLENGE, size: CHALLENGE.length }],
  ["endTransaction", {}],
  ["reconnect", { shareMode: 2, protocols: 3, initialization: 1 }],
  ["startWaiting", {}],
  ["cancel", {}],
  ["stopWaiting", {}],
  ["readerEvents", {}],
  ["disconnect", {}],
  ["releaseContext", {}],
] as const;

/** Resolves to each command's reply. */
function converse(fuzz: Case, pass: (request: Uint8Array) => Uint8Array) {
  return withWorkstation(async ({ manager }) => {
    const table = new ReaderTable();
    table.setService(manager.openSession({ label: "socket" }));
    const [held, replies, failures] = [{}, new Map(), []];
    let asked = "";
    const conversation = new Conversation(table, {
      send: (bytes) => replies.set(asked, bytes),
      fail: (error) => failures.push(error),
      conversationOf: () => conversation,
    });
    try {
      for (const [command, fields, data] of SCRIPT) {
        asked = command;
        for (const piece of fuzz.pieces(pass(encodeRequest(command, { ...held, ...fields }, data))))
          conversation.receive(piece);
        await setImmediate();
        if (failures.length > 0) throw failures[0];
        const key = { establishContext: "context", connect: "card" }[command];
        if (key && replies.has(command)) held[key] = decodeReply(command, replies.get(command))?.fields[key];
      }
      if (fuzz.intact) assert.equal(decodeReply("transmit", replies.get("transmit")).data.length, 10);
      return replies;
    } finally {
      await conversation.close();
      table.setService(null);
    }
  });
}

export const PCSCD: Target[] = [
  {
    name: "pcscd-requests",
    expected: [ProtocolError],
    batch: 60,
    open: () => (fuzz) => converse(fuzz, (request) => fuzz.bytes(request)),
  },
  {
    name: "pcscd-replies",
    expected: [ProtocolError],
    batch: 300,
    async open() {
      const replies = [...(await converse(new Case("replies", 0), (request) => request))];
      return (fuzz) => {
        const [command, reply] = fuzz.random.pick(replies);
        decodeReply(command, fuzz.bytes(reply));
      };
    },
  },
];
