import { Eye, EyeOff } from "lucide-react";
import { useLayoutEffect, useRef, useState } from "react";
import type { ApduLogEntry } from "../../shared/bridge/readers";
import { CopyButton, IconButton } from "../ui/controls";
import { clock, count, duration } from "../ui/format";
import { Sentence, Status, ToneIcon } from "../ui/status";

const TONES = { ok: "ok", warning: "notice", error: "error" } as const;

const dotted = (hex: string) => hex.replaceAll("*", "•");

/** Masked, as it is shown. */
export function logText(entries: ApduLogEntry[]): string {
  const linesOf = (entry: ApduLogEntry) =>
    entry.kind === "exchange"
      ? [
          `> ${entry.command}  # ${entry.commandWords}`,
          `< ${`${entry.data} ${entry.status}`.trim()}  # ${entry.statusWords}`,
        ]
      : [`# ${entry.text}`];
  return entries.flatMap(linesOf).join("\n");
}

function Exchange({ entry, clear }: { entry: ApduLogEntry & { kind: "exchange" }; clear?: string }) {
  const [revealed, setRevealed] = useState(false);
  const data = revealed && clear ? clear : entry.data;
  return (
    <li>
      <header>
        <strong className="clip" title={entry.commandWords}>
          {entry.commandWords}
        </strong>
        <Status tone={TONES[entry.outcome]} label={entry.statusWords} />
        <span className="push muted">
          {entry.followUps > 0 && `${count(entry.followUps + 1, "exchange")}, `}
          {duration(entry.duration)}, {clock(entry.time)}
        </span>
        {clear && (
          <IconButton
            icon={revealed ? EyeOff : Eye}
            label={revealed ? "Mask the answer" : "Show the answer"}
            onClick={() => setRevealed(!revealed)}
          />
        )}
        <CopyButton text={`${data} ${entry.status}`.trim()} label="Copy the answer" />
      </header>
      <p className="mono" data-way="→">
        {dotted(entry.command)}
      </p>
      <p className="mono" data-way="←">
        {dotted(data)} <b>{entry.status}</b>
      </p>
    </li>
  );
}

export function ApduLogView({ entries, answers }: { entries: ApduLogEntry[]; answers: Record<number, string> }) {
  const box = useRef<HTMLDivElement>(null);
  const last = entries.at(-1)?.id;
  useLayoutEffect(() => {
    if (last !== undefined) box.current?.scrollTo({ top: box.current.scrollHeight });
  }, [last]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
    <div ref={box} className="apdu-log" role="log" aria-label="Commands and answers" tabIndex={0}>
      <ol>
        {entries.map((entry) =>
          entry.kind === "exchange" ? (
            <Exchange key={entry.id} entry={entry} clear={answers[entry.id]} />
          ) : (
            <li key={entry.id} className={`apdu-${entry.kind}`}>
              <ToneIcon tone={entry.kind === "note" ? "idle" : "error"} />
              <span>
                <Sentence text={entry.text} />
              </span>
            </li>
          ),
        )}
      </ol>
    </div>
  );
}
