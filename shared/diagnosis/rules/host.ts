import { aidName } from "../../iso7816/aids";
import type { Command } from "../../iso7816/apdu";
import { CappedMap } from "../capped-map";
import type { Rule } from "../rule";

export const wrongHandle: Rule = {
  name: "wrong-handle",
  layer: "host",
  evidence: "A call fails that has a context where the card handle belongs.",
  meaning: "xrdp misreads the return to Connect when the client repeats the context in it, as FreeRDP does.",
  fixes: { all: "Connect through `cardbridge relay`, which answers in the form that xrdp reads, or use rdesktop." },
  explains: ["feature-missing", "call-failed"],
  watch: (found, session) => ({
    settled(call) {
      const { handle, context } = call.record;
      if (call.ok || !handle || session.handles.has(handle)) return;
      const isContext = session.contexts.has(handle) || (handle === context && /[1-9A-F]/.test(handle.slice(2)));
      if (!isContext) return;
      const opened = [...session.handles.values()].filter((each) => each.context === handle).slice(-1);
      const sentence = "The host sends the context where the card handle belongs, so every call to the card fails.";
      found.blame(call, "error", sentence, { key: "", calls: opened.map((each) => each.opened) });
    },
  }),
};

/** Windows goes straight on when it has a driver. */
const QUIET_MS = 3000;

interface Discovery {
  /** The ids of the refused SELECTs. */
  GIDS?: number;
  PIV?: number;
  /** A program went on to other commands, so something knows the card. */
  driven: boolean;
  over: boolean;
  time: number | null;
  atr: string | null;
}

/** What Windows sends to a card of no registered type: it looks for a plug-and-play name, and reads EF.ATR. */
function isDiscovery({ ins, p1, p2, data }: Command): boolean {
  if (ins === 0xa4) return p1 !== 0x04 || aidName(data) === "Windows plug and play";
  return (ins === 0xca && p1 === 0x7f && p2 === 0x68) || ins === 0xc0 || (ins === 0xb0 && p1 === 0 && p2 === 0);
}

const lacksDriver = (atr: string | null) =>
  `The host has no driver for this card${atr ? `, whose ATR is ${atr}` : ""}.`;

export const noDriver: Rule = {
  name: "no-driver",
  layer: "host",
  evidence: "The card refuses SELECT for both GIDS and PIV, and nothing follows; or certutil's `Card:` is blank.",
  meaning: "Redirection works, and Windows has no minidriver for this ATR.",
  fixes: {
    all: "Install the card's minidriver on the host, not on the workstation. For a YubiKey, install it with `INSTALL_LEGACY_NODE=1`. `cardbridge atr` explains the ATR.",
  },
  watch(found, session) {
    const cards = new CappedMap<string, Discovery>(64);
    return {
      settled(call) {
        const { apdu, place } = call;
        for (const { name } of call.states) {
          const card = cards.get(name);
          if (card?.driven && session.readers.get(name)?.card === "none") cards.delete(name);
        }
        const known = cards.get(place);
        if (known && call.is("Disconnect")) known.over = true;
        if (!apdu) return;
        const card = cards.obtain(place, () => ({ driven: false, over: false, time: null, atr: null }));
        Object.assign(card, { over: false, time: call.end, atr: session.readers.get(place)?.atr ?? null });
        const { command, statusWord } = apdu;
        const name = command.ins === 0xa4 && command.p1 === 0x04 ? aidName(command.data) : undefined;
        const accepted = statusWord === 0x9000 || statusWord >> 8 === 0x61;
        if ((name === "GIDS" || name === "PIV") && !accepted) card[name] = call.id;
        else if (!isDiscovery(command)) card.driven = true;
      },
      event({ kind, detail }) {
        if (kind !== "card-unnamed") return;
        const atr = detail
          .replace(/[^0-9a-f]/gi, "")
          .toUpperCase()
          .slice(0, 72);
        found.add({ key: atr, severity: "error", sentence: lacksDriver(atr), calls: [] });
      },
      conclude({ origin, live, now, report, doubt }) {
        for (const { GIDS, PIV, driven, over, time, atr } of cards.values()) {
          if (GIDS === undefined || PIV === undefined || driven || origin.calls !== "all") continue;
          if (over || session.closed || (now !== null && time !== null && now - time >= QUIET_MS))
            report({ severity: "error", sentence: lacksDriver(atr), calls: [GIDS, PIV] });
          else if (!live) doubt("The log ends while the host is still finding out what card this is.");
        }
      },
    };
  },
};
