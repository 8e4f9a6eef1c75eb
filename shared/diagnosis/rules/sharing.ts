import { SCARD } from "../../pcsc/return-code";
import type { Operation } from "../../rdpesc/ioctls";
import { CappedMap } from "../capped-map";
import { type Rule, type Sighting, seconds } from "../rule";
import type { Session } from "../session";
import { type Handle, idleTime, type Transaction } from "../sharing";
import type { Unreturned } from "../waits";

/** Windows resets a card that is left this long in a transaction. */
const IDLE_MS = 5000;
/** Behind a holder that is not idle. */
const LONG_WAIT_MS = 120_000;
/** With no clock, this many later returns show that a call is not merely slow. */
export const OVERTAKEN = 20;

function named({ name, context, connection }: Handle, session: Session): string {
  if (connection !== session.id) return `handle ${name} of connection ${connection}`;
  return context ? `handle ${name} of context ${context}` : `handle ${name}`;
}

export const sharingViolation: Rule = {
  name: "sharing-violation",
  layer: "card",
  evidence: "0x8010000B. It is only a note if the same call succeeds later.",
  meaning: "Another program has the card. If no handle in the trace holds it, that program is on the workstation.",
  fixes: {
    all: "Close the program that holds the card, such as a browser or a token manager. For GnuPG, run `gpgconf --kill scdaemon`, and put `pcsc-shared` in `scdaemon.conf`.",
    linux: "`sudo ss -xp | grep pcscd.comm` helps to find the clients of pcscd.",
  },
  explains: ["polling"],
  watch(found, session) {
    const refused = new CappedMap<string, { operation: Operation | null; handle: string | null }>(16);
    return {
      settled(call) {
        const { place, operation, record } = call;
        const earlier = refused.get(place);
        if (call.ok && earlier?.operation === operation && (call.is("Connect") || earlier.handle === record.handle))
          found.recover(place, "it was free later");
        if (call.result !== SCARD.E_SHARING_VIOLATION) return;
        refused.set(place, { operation, handle: record.handle });
        const { holders, transaction } = session.sharing.card(place);
        const own = session.handles.get(record.handle ?? "");
        const others = [...holders.keys()].filter((handle) => handle !== own);
        const holder =
          others.find(({ exclusive }) => exclusive) ?? others.find((each) => each === transaction?.handle) ?? others[0];
        if (!holder) {
          found.blame(
            call,
            "error",
            "The card was held by a program outside this trace, most likely on the workstation.",
          );
          return;
        }
        const sentence = `The card was held ${holder.exclusive ? "exclusively " : ""}by ${named(holder, session)}.`;
        const fix = "Close the program that opened that handle, or set both programs to share the card.";
        found.blame(call, "error", sentence, { calls: [holder.opened], fix });
      },
    };
  },
};

function isStuck(transaction: Transaction, waited: number, now: number | null): boolean {
  return waited >= LONG_WAIT_MS || (waited >= IDLE_MS && idleTime(transaction, now) >= IDLE_MS);
}

const waitsForOutsider = ({ operation, behind, waited }: Unreturned) =>
  operation === "BeginTransaction" && !behind && (waited ?? 0) >= 2 * IDLE_MS;

export const stuckTransaction: Rule = {
  name: "stuck-transaction",
  layer: "host",
  evidence:
    "A call waits 5 s behind another handle's transaction that is idle, or two minutes behind a busy one; or BeginTransaction waits 10 s for a holder outside the trace.",
  meaning: "A program began a transaction and did not end it, so every other program waits.",
  fixes: {
    all: "Answer or close the program that holds the transaction: it may be showing a PIN prompt. Pulling the card also frees it.",
  },
  explains: ["sharing-violation", "card-reset", "unanswered-call", "slow-link"],
  watch(found, session) {
    const sighting = ({ handle, begun }: Transaction, id: number, waited: number | null, over: boolean): Sighting => {
      const time = waited === null ? "" : ` for ${seconds(waited)}`;
      return {
        key: handle.name,
        severity: over ? "warning" : "error",
        sentence: `A transaction of ${named(handle, session)} ${over ? "kept" : "has kept"} another program waiting${time}.`,
        calls: [begun, id],
      };
    };
    const provesStuck = ({ behind, waited, until, overtaken }: Unreturned) =>
      behind !== null && (waited === null ? overtaken >= OVERTAKEN : isStuck(behind, waited, until));
    return {
      settled({ id, record: { duration }, end }) {
        const behind = session.lastWait?.behind;
        if (behind && duration !== null && isStuck(behind, duration, end))
          found.add(sighting(behind, id, duration, true));
      },
      conclude({ origin, live, now, report, doubt }) {
        if (origin.calls !== "all") return;
        const told = new Set<Transaction>();
        const waits = session.waits.unreturned(now);
        const early = live ? null : waits.find((wait) => wait.behind && !wait.ended && !provesStuck(wait))?.behind;
        if (early)
          doubt(
            `The log ends while a call waits for a transaction of ${named(early.handle, session)}, which may be stuck.`,
          );
        const outside = waits.find(waitsForOutsider);
        if (outside) {
          const sentence = `A program outside this trace, most likely on the workstation, has kept the card locked for ${seconds(outside.waited ?? 0)}.`;
          report({ severity: "error", sentence, calls: [outside.id] });
        }
        for (const { behind, id, waited } of waits.filter(provesStuck)) {
          if (!behind || told.has(behind)) continue;
          told.add(behind);
          report(sighting(behind, id, waited, false));
        }
      },
    };
  },
};

export const cardReset: Rule = {
  name: "card-reset",
  layer: "card",
  evidence: "0x80100068. It is only a note if the program reconnects, unless its own idle transaction was the cause.",
  meaning: "Another handle reset the card, or Windows did after 5 s idle in a transaction. A reset forgets the PIN.",
  fixes: {
    all: "Close other programs that use the card. In `opensc.conf`, set `disconnect_action = leave`. The program should call SCardReconnect and try again.",
  },
  explains: ["call-failed"],
  watch: (found, session) => ({
    settled(call) {
      if (call.succeeded("Reconnect", "Connect")) found.recover(call.place, "the program reconnected");
      if (call.result !== SCARD.W_RESET_CARD) return;
      const { transaction, lastReset } = session.sharing.card(call.place);
      const own = session.handles.get(call.record.handle ?? "");
      const idle = own && transaction?.handle === own ? idleTime(transaction, null) : 0;
      const severity = call.is("Disconnect", "EndTransaction", "Status", "State") ? "info" : "warning";
      if (transaction && idle >= IDLE_MS) {
        const fix =
          "Enter the PIN sooner, or update the program. On a Windows workstation, `TransactionTimeoutMilliseconds` under `HKLM\\SOFTWARE\\Microsoft\\Cryptography\\Calais` sets the limit.";
        const sentence = `The card was reset after its transaction had been idle for ${seconds(idle)}.`;
        found.blame(call, "warning", sentence, { key: "idle", fix, calls: [transaction.begun] });
      } else if (own && lastReset && lastReset.handle !== own && lastReset.call > own.opened) {
        const sentence = `The card was reset by ${named(lastReset.handle, session)} while another had it open.`;
        found.blame(call, severity, sentence, { calls: [lastReset.call] });
      } else found.blame(call, severity, "The card was reset by a program outside this trace.");
    },
  }),
};
