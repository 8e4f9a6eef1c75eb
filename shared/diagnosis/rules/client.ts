import { hex32 } from "../../bytes";
import { SCARD } from "../../pcsc/return-code";
import { ioctlName } from "../../rdpesc/ioctls";
import { ntStatusName, STATUS } from "../../rdpesc/nt-status";
import { QUIRK_NOTES } from "../../rdpesc/packets";
import { FEATURE_REQUESTS } from "../../trace/features";
import { attributeWord } from "../../trace/value-words";
import type { Call } from "../call";
import { CappedMap } from "../capped-map";
import { type Rule, seconds } from "../rule";
import { fewCalls } from "../sightings";
import { OVERTAKEN } from "./sharing";

const CLIENT_BUG = {
  all: "Update the client, or let `cardbridge relay` serve the cards in its place.",
  freerdp: "Prefer the newest FreeRDP 3.",
};

const ANSWER_MS = 10_000;
const LENGTHY_MS = 120_000;

export const unansweredCall: Rule = {
  name: "unanswered-call",
  layer: "client",
  evidence:
    "A call other than a wait has no return after 10 s, or two minutes for key operations and PIN pads. With no clock, 20 later calls have returned.",
  meaning: "The client hangs, or dropped the call, and the program on the host waits for ever.",
  fixes: { ...CLIENT_BUG, all: `Replug the reader, and reconnect. ${CLIENT_BUG.all}` },
  watch: (found, session) => ({
    settled(call) {
      const name = ioctlName(call.record.code);
      if (call.record.state === "dropped")
        found.blame(call, "warning", `The client dropped the call ${name}, which it does not serve.`, { key: name });
    },
    conclude({ origin, live, now, report, doubt }) {
      if (origin.calls !== "all") return;
      const waits = session.waits.unreturned(now);
      // The others may be in the queue behind it.
      const lengthy = waits.some((wait) => wait.lengthy);
      const overdue = waits.filter(({ behind, operation, waited, overtaken }) => {
        if (behind || operation === "BeginTransaction") return false;
        return waited === null ? overtaken >= OVERTAKEN : waited >= (lengthy ? LENGTHY_MS : ANSWER_MS);
      });
      const [first] = overdue;
      if (first) {
        const time = first.waited === null ? "" : ` in ${seconds(first.waited)}`;
        const sentence = `The client gave no answer to ${first.operation ?? "a call"}${time}.`;
        for (const { id } of overdue) report({ severity: "error", sentence, calls: [id] });
      } else if (!live && waits.some(({ ended }) => !ended))
        doubt("The log ends before a call has returned, too soon to say that it never would.");
    },
  }),
};

const HUGE_BUFFER = 65_536;

export const bufferBug: Rule = {
  name: "buffer-bug",
  layer: "client",
  evidence: "0x80100008 from a Status that left room for the name, or from a Transmit with 64 KB of room or more.",
  meaning: "The client passes a buffer length on wrongly. A buffer that really is too small is the program's affair.",
  fixes: CLIENT_BUG,
  explains: ["call-failed"],
  watch: (found) => ({
    settled(call) {
      const { asked, record } = call;
      if (call.result !== SCARD.E_INSUFFICIENT_BUFFER || !asked) return;
      const needed = (record.reader?.length ?? 0) + 2;
      const hadRoom =
        "cchReaderLen" in asked
          ? asked.fmszReaderNamesIsNULL !== 0 || asked.cchReaderLen >= needed
          : "cbRecvLength" in asked && asked.cbRecvLength >= HUGE_BUFFER;
      const sentence = `The client said that the buffer for ${call.operation} was too small, though it was not.`;
      if (hadRoom) found.blame(call, "error", sentence, { key: `${call.operation}` });
    },
  }),
};

const RPC_X_BAD_STUB_DATA = 0x6f7;

export const malformedReply: Rule = {
  name: "malformed-reply",
  layer: "client",
  evidence: "A return that cannot be decoded even with the known quirks; 0x6F7; or a failed IoStatus in its place.",
  meaning: "The client and the host disagree on a packet's layout. The finding gives the first bad byte.",
  fixes: CLIENT_BUG,
  explains: ["call-failed"],
  watch: (found) => ({
    settled(call) {
      const { reply, ioStatus, code, notes } = call.record;
      const key = ioctlName(code);
      if (reply?.error && call.operation) {
        found.blame(call, "error", `The client's return to ${key} is malformed: ${reply.error}.`, { key });
      } else if (call.result === RPC_X_BAD_STUB_DATA) {
        found.blame(call, "error", `The host could not decode the client's return to ${key} (0x6F7).`, { key });
      } else if (ioStatus && ioStatus !== STATUS.BUFFER_TOO_SMALL && ioStatus !== STATUS.CANCELLED) {
        // FreeRDP turns down xrdp's reader states, for their referent ids.
        const isQuirk = notes.some((note) => note.includes(QUIRK_NOTES["repeated-referent"]));
        const sentence = `The client answered ${key} with ${ntStatusName(ioStatus)} and no return.`;
        found.blame(call, isQuirk ? "info" : "warning", sentence, { key });
      }
    },
  }),
};

/** An item may be evicted in time. */
const JUST_WRITTEN_MS = 60_000;

function cacheItem({ asked }: Call): { key: string; freshness: number } | null {
  if (!asked || !("szLookupName" in asked) || !asked.szLookupName) return null;
  const { CardIdentifier: card, FreshnessCounter: freshness } = asked.Common;
  return { key: `${JSON.stringify(card)} ${asked.szLookupName.slice(0, 256)}`, freshness };
}

export const cacheBroken: Rule = {
  name: "cache-broken",
  layer: "client",
  evidence: "ReadCache misses an item that WriteCache stored within a minute, with the same freshness.",
  meaning: "The client loses what Windows caches, so logon is slow or fails. A first miss is normal.",
  fixes: CLIENT_BUG,
  explains: ["slow-link", "polling"],
  watch(found) {
    const written = new CappedMap<string, { id: number; freshness: number; time: number | null }>(256);
    return {
      settled(call) {
        const item = cacheItem(call);
        if (!item) return;
        const stored = written.get(item.key);
        if (call.succeeded("WriteCache"))
          written.set(item.key, { id: call.id, freshness: item.freshness, time: call.end });
        if (call.ok) return;
        written.delete(item.key);
        const missed = call.result === SCARD.W_CACHE_ITEM_NOT_FOUND || call.result === SCARD.W_CACHE_ITEM_STALE;
        if (!missed || stored?.freshness !== item.freshness || stored.id > call.id) return;
        const age = (call.record.time ?? 0) - (stored.time ?? 0);
        const sentence = "The client's cache lost an item that the host had just written.";
        if (age >= 0 && age <= JUST_WRITTEN_MS) found.blame(call, "warning", sentence, { calls: [stored.id] });
      },
      event({ kind }) {
        if (kind === "channel-announced" || kind === "closed") written.clear();
      },
    };
  },
};

const REPEATS = 3;

function featureOf({ asked, record }: Call): string | null {
  if (asked && "dwAttrId" in asked && "fpbAttrIsNULL" in asked) return `the attribute ${attributeWord(asked.dwAttrId)}`;
  if (!asked || !("dwControlCode" in asked) || FEATURE_REQUESTS.has(asked.dwControlCode)) return null;
  return `the control ${record.feature ?? hex32(asked.dwControlCode)}`;
}

export const featureMissing: Rule = {
  name: "feature-missing",
  layer: "client",
  evidence: "The same GetAttrib or Control fails three times, and the program lets go with no further APDU.",
  meaning:
    "The client does not translate an attribute or a PIN pad's control. A reader that refuses GET_FEATURE_REQUEST simply has no PIN pad.",
  fixes: { ...CLIENT_BUG, all: `Turn off the PIN pad in the card's middleware, if it uses one. ${CLIENT_BUG.all}` },
  watch(found) {
    const failing = new CappedMap<string, { count: number; calls: number[]; context: string | null }>(32);
    return {
      settled(call) {
        const { context } = call.record;
        const feature = featureOf(call);
        if (call.succeeded("Transmit")) {
          failing.clear();
          found.recoverAll("the card was used later");
        } else if (feature && call.ok) failing.delete(feature);
        else if (feature && !call.explained && call.result !== SCARD.E_INSUFFICIENT_BUFFER) {
          const { count = 0, calls = [] } = failing.get(feature) ?? {};
          failing.set(feature, { count: count + 1, calls: fewCalls([...calls, call.id]), context });
        } else if (call.is("Disconnect", "ReleaseContext")) {
          for (const [key, failed] of failing) {
            if (failed.count < REPEATS || failed.context !== context) continue;
            const sentence = `A program asked again and again for ${key}, was refused, and gave up.`;
            found.add({ key, severity: "warning", sentence, calls: [...failed.calls, call.id] });
            failing.delete(key);
          }
        }
      },
    };
  },
};
