import { useState } from "react";
import type { ReaderEvent } from "../../shared/pcsc/snapshot";
import { inspectAtr } from "../atr/atr-store";
import { useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { Button, CopyButton } from "../ui/controls";
import { clock, day, hexPairs } from "../ui/format";
import type { Tone } from "../ui/health";
import { Panel } from "../ui/layout";
import { Status } from "../ui/status";

const AT_FIRST = 12;

const EVENTS: Record<ReaderEvent["kind"], [Tone, string]> = {
  plugged: ["ok", "Reader plugged in"],
  unplugged: ["idle", "Reader unplugged"],
  unavailable: ["error", "Reader stopped answering"],
  available: ["ok", "Reader answers again"],
  found: ["ok", "Card found in the reader"],
  inserted: ["ok", "Card inserted"],
  removed: ["idle", "Card removed"],
  mute: ["error", "Card is mute"],
  unpowered: ["idle", "Card lost power"],
  answering: ["ok", "Card answers again"],
  reset: ["notice", "Card reset"],
  "powered-down": ["notice", "Card powered down"],
  ejected: ["notice", "Ejection asked for"],
  "local-shared": ["ok", "Opened by a local program"],
  "local-exclusive": ["notice", "Taken by a local program"],
  "local-no": ["idle", "Closed by the local program"],
};

const tellsAtr = ({ kind }: ReaderEvent) => kind === "found" || kind === "inserted" || kind === "answering";
const wordsOf = ({ kind, count }: ReaderEvent) => `${EVENTS[kind][1]}${count > 1 ? `, ${count} times` : ""}`;
const detailOf = (event: ReaderEvent) =>
  tellsAtr(event) ? hexPairs(event.detail) : event.detail && `by ${event.detail}`;

export function HistoryPanel({ reader }: { reader: string }) {
  const revision = useEngine(({ readers }) => readers.historyRevision);
  const events = [...(useAnswer("readers.history", { reader }, revision)?.result ?? [])].reverse();
  const [whole, setWhole] = useState(false);
  const text = events.map((event) =>
    `${day(event.time)} ${clock(event.time)}  ${wordsOf(event)}  ${detailOf(event)}`.trim(),
  );
  return (
    <Panel title="History" actions={<CopyButton text={text.join("\n")} label="Copy the history" />}>
      <ol className="reader-events">
        {(whole ? events : events.slice(0, AT_FIRST)).map((event) => (
          <li key={event.id}>
            <time className="muted">
              {day(event.time)} {clock(event.time)}
            </time>
            <Status tone={EVENTS[event.kind][0]} label={wordsOf(event)} />
            {tellsAtr(event) && event.detail ? (
              <button
                type="button"
                className="link mono clip"
                title="Inspect this ATR"
                onClick={() => inspectAtr(detailOf(event))}
              >
                {detailOf(event)}
              </button>
            ) : (
              <span className="muted clip" title={event.detail}>
                {detailOf(event)}
              </span>
            )}
          </li>
        ))}
      </ol>
      {events.length > AT_FIRST && (
        <p className="panel-note ruled">
          <Button onClick={() => setWhole(!whole)}>{whole ? "Show the latest" : `Show all ${events.length}`}</Button>
        </p>
      )}
    </Panel>
  );
}
