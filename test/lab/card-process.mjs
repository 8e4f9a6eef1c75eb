// A card in a vpcd reader, forked by card.ts. In a process of its own, it answers even while the test's is blocked.
import { randomBytes } from "node:crypto";
import { createConnection } from "node:net";

const FIRST_READER_PORT = 35963;
const ASK_FOR_ATR = 4;
const NEVER_ANSWERED = 0xef;

const [slot, atr, pin] = process.argv.slice(2);
const received = [];
let triesLeft = 3;

const answer = (status, data = []) => Buffer.from([...data, status >> 8, status & 0xff]);

/** The data field of a short or an extended APDU, ISO 7816-4 5.1. */
function dataOf(apdu) {
  if (apdu[4] === 0 && apdu.length > 7) return apdu.subarray(7, 7 + apdu.readUInt16BE(5));
  return apdu.subarray(5, 5 + (apdu[4] ?? 0));
}

function verify(apdu) {
  const offered = dataOf(apdu)
    .toString("latin1")
    .replace(/\xff+$/, "");
  if (triesLeft === 0) return answer(0x6983);
  if (offered === pin) {
    triesLeft = 3;
    return answer(0x9000);
  }
  if (offered !== "") triesLeft--;
  return answer(0x63c0 + triesLeft);
}

const INSTRUCTIONS = new Map([
  [0x20, verify],
  [0x84, (apdu) => answer(0x9000, randomBytes(apdu[4] || 256))],
  [0xa4, () => answer(0x9000)],
  [0xb0, (apdu) => answer(0x9000, Uint8Array.from(Array(apdu.readUInt16BE(2)).keys()))],
  [0xee, (apdu) => answer(0x9000, dataOf(apdu))],
]);

const reader = createConnection({ port: FIRST_READER_PORT + Number(slot), host: "127.0.0.1", noDelay: true });

function send(body) {
  const frame = Buffer.alloc(2 + body.length);
  body.copy(frame, frame.writeUInt16BE(body.length));
  reader.write(frame);
}

function handle(body) {
  if (body.length > 1) {
    received.push(body.toString("hex").toUpperCase());
    if (body[1] === NEVER_ANSWERED) return;
    send(body.length < 4 ? answer(0x6700) : (INSTRUCTIONS.get(body[1])?.(body) ?? answer(0x6d00)));
  } else if (body[0] === ASK_FOR_ATR) {
    send(Buffer.from(atr, "hex"));
  }
}

let bodyLength = null;
reader.on("readable", () => {
  for (let piece = reader.read(bodyLength ?? 2); piece; piece = reader.read(bodyLength ?? 2)) {
    if (bodyLength === null) {
      bodyLength = piece.readUInt16BE(0);
    } else {
      bodyLength = null;
      handle(piece);
    }
  }
});
// When pcscd goes, the process stays to report what it received.
reader.on("error", () => reader.destroy());

process.on("message", () => process.send(received));
process.on("disconnect", () => process.exit());
