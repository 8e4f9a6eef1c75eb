import { EMPTY, MUTE, PRESENT, READER, VERIFY } from "./scripted-trace";

export const WORKSTATION_FAULTS = [
  [
    "no-service",
    "is not running",
    (t, near) => {
      t.begin("EstablishContext").answer(0x8010001d);
      if (near) t.program();
    },
  ],
  ["no-service", "could not be loaded", (t, near) => t.events(near ? "logged-on" : "library-missing")],
  [
    "no-service",
    "stopped",
    (t, near) => {
      const card = t.open();
      if (near) card.send();
      card.call("StatusW", 0x8010001e);
    },
  ],
  ["service-mismatch", "different versions", (t, near) => t.begin("EstablishContext").answer(near ? 0 : 0x8010001e)],
  ["service-mismatch", "different versions", (t, near) => t.events(near ? "closed" : "protocol-mismatch")],
  ["access-denied", "refuses this user", (t, near) => t.open({ result: near ? "S_SUCCESS" : 0x8010006a })],
  ["access-denied", "refuses this user", (t, near) => t.events(near ? "closed" : "not-authorized")],
  [
    "policy-refused",
    "policy refused the host's ConnectW",
    (t, near) =>
      t.open(near ? { notes: ["Allowed."] } : { result: 0x8010006a, notes: ["Refused by policy, rule for Alice."] }),
  ],
  [
    "no-readers",
    "no smart-card reader",
    (t, near) => {
      const { Context, list } = t.program();
      t.begin("ListReadersW", { Context }).answer(0x8010002e);
      if (near) list(READER);
    },
  ],
  [
    "no-readers",
    "no smart-card reader",
    (t, near) => {
      if (near) t.open().send();
      t.program().list();
    },
  ],
  [
    "unknown-reader",
    'named "acme"; the nearest is "Acme CCID (…) 00 00"',
    (t, near) => {
      const program = t.program();
      program.list("Other PCD 00 00", "Acme CCID (2112083) 00 00");
      if (near) program.connect().send();
      program.connect({ reader: "acme", result: 0x80100009 });
    },
  ],
  [
    "no-card",
    "no card",
    (t, near) => {
      if (near) t.program().sees({ Other: PRESENT });
      t.open({ result: 0x8010000c });
    },
  ],
  [
    "no-card",
    "no card",
    (t, near) => {
      if (near) t.program().sees({ [READER]: PRESENT });
      t.program().sees({ [READER]: EMPTY });
    },
  ],
  ["mute-card", "does not answer", (t, near) => t.program().sees({ [near ? "Acme SAM 01" : READER]: MUTE })],
  [
    "mute-card",
    "does not answer",
    (t, near) => {
      t.open({ result: 0x80100066 });
      if (near) t.open().send();
    },
  ],
  [
    "card-removed",
    "removed while a program",
    (t, near) => {
      const card = t.open();
      card.send();
      (near ? card.start("StatusW") : card.transmit()).answer(0x80100069);
    },
  ],
  [
    "sharing-violation",
    "exclusively by handle 0x00000002 of context 0x00000001",
    (t, near) => {
      const holder = t.open({ share: 1 });
      t.open({ result: 0x8010000b });
      holder.call("Disconnect");
      if (near) t.open();
    },
  ],
  [
    "sharing-violation",
    "outside this trace",
    (t, near) => {
      t.open().call("Disconnect");
      t.open({ result: near ? "S_SUCCESS" : 0x8010000b });
    },
  ],
  [
    "card-reset",
    "reset by handle 0x00000004",
    (t, near) => {
      const card = t.open();
      t.open().call("Disconnect", "S_SUCCESS", { dwDisposition: 1 });
      card.transmit().answer(0x80100068);
      if (near) card.call("Reconnect");
    },
  ],
  [
    "card-reset",
    "idle for 6.0 s",
    (t, near) => {
      const card = t.open();
      card.call("BeginTransaction");
      t.pass(near ? 1000 : 6000);
      card.transmit().answer(0x80100068);
      card.call("Reconnect");
    },
  ],
  [
    "wrong-pin",
    "The PIN was wrong, and 2 tries are left.",
    (t, near) => t.open().send(near ? "00200080" : VERIFY, "63C2"),
  ],
  [
    "wrong-pin",
    "The PUK was wrong, and 1 try is left.",
    (t, near) => {
      const card = t.open();
      card.send("002C00800431323334", "63C1");
      if (near) card.send("002C00800431323335");
    },
  ],
  [
    "pin-blocked",
    "The PIN is blocked.",
    (t, near) => {
      const card = t.open();
      card.send(VERIFY, "6983");
      if (near) card.send("002C00800431323334");
    },
  ],
  [
    "call-failed",
    "Transmit failed: Communication error",
    (t, near) => {
      const card = t.open();
      card.transmit().answer(0x80100013);
      if (near) card.send();
    },
  ],
  [
    "policy-refused",
    "hides a reader",
    (t, near) => {
      t.begin("ListReadersW").answer("S_SUCCESS", {}, ["Refused by policy, rule for Alice."]);
      if (near) t.open().send();
    },
  ],
];
