import { PNP_NOTIFICATION } from "../../../shared/pcsc/constants";
import { PRESENT, READER, SELECT_PIV, times } from "./scripted-trace";

const HANDSHAKE = ["channel-announced", "channel-ready", "device-announced", "device-accepted"];
const SELECT_GIDS = "00A4040009A00000039742544659";
const LIVE = { format: "live" };

export const REDIRECTION_FAULTS = [
  [
    "not-announced",
    "redirection is off",
    (t, near) => {
      t.events(...HANDSHAKE.slice(0, 2));
      t.pass(near ? 100 : 4000);
    },
    LIVE,
  ],
  ["not-announced", "redirection is off", (t, near) => t.events(...HANDSHAKE.slice(0, near ? 3 : 2), "closed")],
  [
    "host-silent",
    "refused",
    (t, near) => t.events(...HANDSHAKE.slice(0, 3), near ? "device-accepted" : "device-refused"),
  ],
  [
    "host-silent",
    "never called",
    (t, near) => {
      // xrdp's order, in which silence is normal.
      t.events("channel-announced", ...(near ? ["logged-on"] : []), ...HANDSHAKE.slice(1), "logged-on");
      t.pass(11_000);
    },
    LIVE,
  ],
  [
    "channel-restarted",
    "restarted",
    (t, near) => {
      t.events(...HANDSHAKE);
      t.open().send();
      t.events(...HANDSHAKE);
      if (near) t.program();
      t.pass(11_000);
    },
    LIVE,
  ],
  [
    "stuck-transaction",
    "handle 0x00000002 of context 0x00000001 has kept another program waiting for 30 s",
    (t, near) => {
      const [holder, other] = [t.open(), t.open()];
      holder.call("BeginTransaction");
      if (!near) other.start("BeginTransaction");
      t.pass(30_000);
    },
    LIVE,
  ],
  [
    "stuck-transaction",
    "kept another program waiting for 8.0 s",
    (t, near) => {
      const [holder, other] = [t.open(), t.open()];
      holder.call("BeginTransaction");
      const waiting = other.start("BeginTransaction");
      if (near) holder.send("0047009A05AC03800107", "9000", 8000);
      else t.pass(8000);
      holder.call("EndTransaction");
      waiting.answer();
    },
  ],
  [
    "unanswered-call",
    "no answer to Transmit in 15 s",
    (t, near) => {
      if (near) t.program().watch(READER);
      else t.open().transmit();
      t.pass(15_000);
      t.tracer.abandonPending("Ended.");
      t.events("closed");
    },
  ],
  [
    "unanswered-call",
    "no answer to Transmit in 20 s",
    (t, near) => {
      t.open().transmit(near ? "0047009A05AC03800107" : SELECT_PIV);
      t.pass(20_000);
    },
    LIVE,
  ],
  [
    "unanswered-call",
    "dropped the call ReadCacheW",
    (t, near) => t.begin("ReadCacheW")[near ? "abandon" : "drop"]("Gone."),
  ],
  [
    "no-driver",
    "whose ATR is 3B80800101",
    (t, near) => {
      t.program().sees({ [READER]: PRESENT });
      const card = t.open();
      card.send("00A404000BA0000003974349445F0100", "6A82");
      card.send(SELECT_GIDS, "6A82");
      card.send(SELECT_PIV, near ? "6110" : "6A82");
      card.call("Disconnect");
    },
  ],
  ["no-driver", "whose ATR is 3B8001", (t, near) => t.tracer.event(near ? "closed" : "card-unnamed", "3b 80 01")],
  [
    "hotplug-lost",
    "came back",
    (t, near) => {
      const program = t.program();
      program.list(READER, "Other");
      program.list("Other");
      const wait = program.watch(PNP_NOTIFICATION);
      t.program().list(READER, "Other");
      if (near) wait.answer();
      t.pass(5000);
    },
    LIVE,
  ],
  [
    "buffer-bug",
    "Transmit",
    (t, near) =>
      t
        .open()
        .transmit(SELECT_PIV, { cbRecvLength: near ? 2 : 66_560 })
        .answer(0x80100008),
  ],
  ["buffer-bug", "Status", (t, near) => t.open().call("StatusW", 0x80100008, { cchReaderLen: near ? 4 : 256 })],
  [
    "malformed-reply",
    "(at byte 20)",
    (t, near) => {
      // A return that stops after its code is FreeRDP's way with an error.
      const output = Buffer.from(`01100800cccccccc0400000000000000${near ? "0a001080" : "00000000"}`, "hex");
      t.program().watch(READER).finish({ ioStatus: 0, output });
    },
  ],
  ["malformed-reply", "0x6F7", (t, near) => t.open().call("StatusW", near ? 0 : 0x6f7)],
  [
    "wrong-handle",
    "context where the card handle belongs",
    (t, near) => {
      const { Context, connect } = t.program();
      connect();
      const pbHandle = near ? Uint8Array.of(9, 9, 9, 9) : Context.pbContext;
      t.card({ Context, cbHandle: 4, pbHandle }).call("StatusW", 0x80100003);
    },
  ],
  [
    "cache-broken",
    "lost an item",
    (t, near) => {
      const { Context } = t.program();
      const item = {
        Context,
        CardIdentifier: null,
        FreshnessCounter: 1,
        fPbDataIsNULL: 0,
        cbDataLen: 1,
        pbData: Uint8Array.of(1),
      };
      t.begin("ReadCacheW", { szLookupName: "cardcf", Common: item }).answer(0x80100070);
      t.begin("WriteCacheW", { szLookupName: "cardcf", Common: item }).answer();
      t.begin("ReadCacheW", { szLookupName: "cardcf", Common: { ...item, FreshnessCounter: near ? 2 : 1 } }).answer(
        0x80100070,
      );
    },
  ],
  [
    "feature-missing",
    "the control 0x42330006",
    (t, near) => {
      const card = t.open();
      times(3, () => card.call("Control", 0x80100022, { dwControlCode: near ? 0x313520 : 0x42330006 }));
      card.call("Disconnect");
    },
  ],
  [
    "feature-missing",
    "the attribute",
    (t, near) => {
      const card = t.open();
      times(3, () => card.call("GetAttrib", 0x80100022, { dwAttrId: 0x7fff0003 }));
      if (near) card.send();
      card.call("Disconnect");
    },
  ],
  [
    "polling",
    "Context 0x00000001 repeats GetStatusChange 50 times a second",
    (t, near) => {
      const program = t.program();
      times(200, () => {
        program.sees({ [READER]: PRESENT });
        t.pass(near ? 100 : 20);
      });
    },
  ],
  [
    "slow-link",
    "Of 30 round trips, the network and the host took 3.0 s, the card 0.3 s",
    (t, near) => {
      const card = t.open();
      card.call("BeginTransaction");
      times(30, (index) => {
        t.pass(100);
        card.send(`00B0${(4096 + index).toString(16)}10`, "9000", near ? 200 : 10);
      });
    },
  ],
  [
    "stuck-transaction",
    "outside this trace",
    (t, near) => {
      t.open().start("BeginTransaction");
      t.pass(near ? 3000 : 12_000);
    },
    LIVE,
  ],
];
