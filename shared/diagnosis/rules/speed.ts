import type { Call } from "../call";
import { CappedMap } from "../capped-map";
import { type Rule, seconds } from "../rule";

const POLLS_A_SECOND = 20;
const POLLING_MS = 3000;
const HASHED_BYTES = 1024;

/** FNV-1a over the call and its return. */
function signatureOf({ record }: Call): number {
  let hash = 0x811c9dc5 ^ record.code;
  for (const packet of [record.call, record.reply])
    for (const byte of packet?.bytes.subarray(0, HASHED_BYTES) ?? []) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash;
}

export const polling: Rule = {
  name: "polling",
  layer: "host",
  evidence: "The same call gets the same result over 20 times a second for 3 s, with no other work on the card.",
  meaning: "A program asks in a loop instead of waiting, and each call is a round trip that delays the others.",
  fixes: { all: "Close or update the program on the host that owns the context, often a middleware's tray icon." },
  explains: ["slow-link"],
  watch(found) {
    const runs = new CappedMap<number, { first: number; since: number; last: number; count: number }>(128);
    return {
      settled(call) {
        const { time, context, call: sent, reply } = call.record;
        if (time === null) return;
        const signature = signatureOf(call);
        let run = runs.get(signature);
        // Masked APDUs look alike whatever they hold.
        const masked = sent.masked.length > 0 || (reply?.masked.length ?? 0) > 0;
        if (call.succeeded("Transmit") && (!run || masked)) {
          runs.clear();
          if (masked) return;
        }
        if (!run || time - run.last > 1000) run = { first: call.id, since: time, last: time, count: 0 };
        runs.set(signature, run);
        run.last = time;
        const span = time - run.since;
        const rate = (run.count++ * 1000) / span;
        if (span < POLLING_MS) return;
        runs.delete(signature);
        if (rate <= POLLS_A_SECOND) return;
        const who = context ? `Context ${context}` : "A program";
        const sentence = `${who} repeats ${call.operation ?? "a call"} ${Math.round(rate)} times a second, with the same result.`;
        found.add({ key: context ?? "", severity: "warning", sentence, calls: [run.first, call.id] });
      },
    };
  },
};

const SLOW_GAP_MS = 40;
/** Longer than this, it is a person or an idle program. */
const PAUSE_MS = 1500;
const ENOUGH_TRIPS = 20;
const NOTICED_MS = 2000;

export const slowLink: Rule = {
  name: "slow-link",
  layer: "channel",
  evidence:
    "Within transactions and chained exchanges, most of 20 or more round trips take 40 ms, and most of the time lies between a return and the next call.",
  meaning:
    "Calls go one at a time, so latency multiplies. The finding splits the time: card, client, and network with host.",
  fixes: {
    all: "Use a nearer host or gateway, or a faster link. Remove certificates that the card does not need, and keep the middleware's cache on.",
  },
  watch(_, session) {
    const lastReturn = new CappedMap<string, number>(256);
    const spent = { card: 0, client: 0, between: 0, trips: 0, slow: 0 };
    const calls: number[] = [];
    return {
      settled(call) {
        const { handle, time, duration, part } = call.record;
        if (!handle || time === null || duration === null) return;
        const gap = time - (lastReturn.get(handle) ?? Number.NEGATIVE_INFINITY);
        lastReturn.set(handle, time + duration);
        // Elsewhere a program may be taking its own time.
        const inTransaction = session.sharing.card(call.place).transaction?.handle === session.handles.get(handle);
        const inHaste = (inTransaction && session.handles.has(handle)) || (part?.index ?? 0) > 0;
        if (!inHaste || gap < 0 || gap > PAUSE_MS) return;
        spent[call.is("Transmit", "Control") ? "card" : "client"] += duration;
        spent.between += gap;
        spent.trips++;
        if (gap >= SLOW_GAP_MS) calls[Math.min(spent.slow++, 5)] = call.id;
      },
      conclude({ origin, report }) {
        const { card, client, between, trips, slow } = spent;
        // At the host's end, and beside a local program, no network lies between a return and the next call.
        const overNetwork = ["relay", "connect", "observed"].includes(session.kind) && origin.format !== "opensc";
        if (!overNetwork || origin.calls !== "all" || trips < ENOUGH_TRIPS) return;
        if (slow * 2 <= trips || between < NOTICED_MS || between <= card + client) return;
        const sentence = `Of ${trips} round trips, the network and the host took ${seconds(between)}, the card ${seconds(card)}, and the client ${seconds(client)}.`;
        report({ severity: "warning", sentence, calls: [...calls] });
      },
    };
  },
};
