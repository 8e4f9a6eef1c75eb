import { SCARD } from "../../pcsc/return-code";
import { callOf } from "../../trace/transmitted";
import { watchesPnp } from "../call";
import { CappedMap } from "../capped-map";
import type { Rule } from "../rule";

export const noReaders: Rule = {
  name: "no-readers",
  layer: "reader",
  evidence: "0x8010002E, or an empty list of readers.",
  meaning: "The workstation has no reader. A remote desktop cannot see one that is plugged into the host.",
  fixes: {
    all: "Plug the reader into the computer that runs the RDP client, not into the host.",
    linux: "Install the CCID driver (`libccid` or `ccid`), and check with `pcsc_scan`.",
    macos: "Check with `system_profiler SPSmartCardsDataType`.",
    windows: "Check Smart card readers in Device Manager.",
  },
  explains: ["unknown-reader", "polling"],
  watch: (found, session) => ({
    settled(call) {
      if (call.listed?.length === 0 || (call.result === SCARD.E_NO_READERS_AVAILABLE && !call.is("ListReaders"))) {
        if (session.exchanges > 0)
          found.blame(call, "info", "The last reader left after the card was used.", { key: "" });
        else found.blame(call, "error", "The workstation has no smart-card reader.", { key: "" });
      } else if (session.readers.size > 0) found.recover("", "one came later");
    },
  }),
};

function pairsOf(name: string): Set<string> {
  const plain = name.toLowerCase();
  return new Set(Array.from(plain.slice(1), (_, at) => plain.slice(at, at + 2)));
}

/** By Dice's coefficient. */
function nearest(wanted: string, names: string[]): string | undefined {
  const pairs = pairsOf(wanted);
  const scored = names.map((name) => {
    const own = pairsOf(name);
    return { name, score: [...own].filter((pair) => pairs.has(pair)).length / (own.size + pairs.size || 1) };
  });
  return scored.sort((a, b) => b.score - a.score)[0]?.name;
}

/** pcsc-lite puts the reader's serial number in brackets. */
const quoted = (name: string) => `"${name.replace(/\([^()]*\d[^()]*\)/g, "(…)").replace(/[\p{Cc}`]/gu, " ")}"`;

export const unknownReader: Rule = {
  name: "unknown-reader",
  layer: "reader",
  evidence: "0x80100009. It is only a note if a card in another reader was used.",
  meaning: "The name asked for is not the reader's PC/SC name. The finding offers the nearest one.",
  fixes: {
    all: "Give the program the reader's exact name, as `cardbridge doctor` lists it.",
    freerdp: "Use `/smartcard` with no name after it, which redirects every reader.",
    rdesktop: "Use `-r scard` with no name after it, which redirects every reader.",
  },
  explains: ["polling"],
  watch: (found, session) => ({
    settled(call) {
      if (call.succeeded("Transmit")) found.recoverAll("a card was used later");
      if (call.result !== SCARD.E_UNKNOWN_READER) return;
      const { reader } = call.record;
      const others = [...session.readers.keys()].filter((name) => name !== reader);
      const near = reader && nearest(reader, others);
      const asked = reader ? `no reader named ${quoted(reader)}` : "no reader of the name asked for";
      const sentence = `The workstation has ${asked}${near ? `; the nearest is ${quoted(near)}` : ""}.`;
      found.blame(call, session.exchanges > 0 ? "info" : "error", sentence);
    },
  }),
};

/** The wait may be a little behind the list. */
const REPORT_MS = 2000;

export const hotplugLost: Rule = {
  name: "hotplug-lost",
  layer: "client",
  evidence:
    "A reader leaves, and the wait on `\\\\?PnP?\\Notification` never reports its return. It is only a note unless another call shows the reader back.",
  meaning: "The client does not tell the host of readers that come and go.",
  fixes: { all: "Reconnect with the reader plugged in. Update the client, or let `cardbridge relay` serve the cards." },
  explains: ["no-readers", "unknown-reader"],
  watch(found, session) {
    const waits = new CappedMap<number, true>(64);
    const gone = new CappedMap<string, number>(64);
    let known: string[] = [];
    let missed: { wait: number; calls: number[]; time: number | null } | null = null;
    const sighting = (calls: number[]) => ({
      severity: "warning" as const,
      sentence: "A reader left and came back, and the client never told the waiting host.",
      calls,
    });
    const overdue = (now: number | null) => now === null || now - (missed?.time ?? now) >= REPORT_MS;
    return {
      called(record) {
        if (record.handle === null && watchesPnp(callOf(record))) waits.set(record.id, true);
      },
      settled(call) {
        if (waits.delete(call.id)) {
          if (call.ok) gone.clear();
          else if (missed?.wait === call.id && overdue(call.end)) found.add(sighting(missed.calls));
          if (call.ok || missed?.wait === call.id) missed = null;
        }
        if (!call.listed && call.states.length === 0 && !call.is("Connect")) return;
        for (const name of known) if (!session.readers.has(name)) gone.set(name, call.id);
        known = [...session.readers.keys()];
        for (const name of known) {
          const [left, [wait]] = [gone.get(name), waits.keys()];
          gone.delete(name);
          if (left !== undefined && wait !== undefined && wait < call.id)
            missed = { wait, calls: [left, wait, call.id], time: call.end };
        }
      },
      event({ kind }) {
        if (kind === "channel-announced") waits.clear();
      },
      conclude({ origin, now, report }) {
        const [[left], [wait]] = [gone.values(), waits.keys()];
        if (origin.calls !== "all") return;
        if (missed && overdue(now)) report(sighting(missed.calls));
        else if (left !== undefined && wait !== undefined) {
          const sentence = "A reader left, and the host has not heard of its return, which is a fault if it is back.";
          report({ severity: "info", sentence, calls: [left, wait] });
        }
      },
    };
  },
};
