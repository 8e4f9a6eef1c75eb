import "./call-detail.css";
import { X } from "lucide-react";
import { useEffect, useState } from "react";
import type { CallState } from "../../shared/trace/record";
import type { CallDetail } from "../../shared/trace/view";
import { useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { IconButton } from "../ui/controls";
import { duration, preciseClock } from "../ui/format";
import { Fact } from "../ui/layout";
import { Status } from "../ui/status";
import { PacketPane } from "./packet-pane";
import { connectionLabel, selectCall } from "./traffic-store";

const NO_REPLY: Record<CallState, string> = {
  pending: "The call has not returned yet.",
  returned: "The call was completed with no return packet.",
  dropped: "This IOCTL is unknown, and gets no reply.",
  abandoned: "The connection ended or restarted before the call returned.",
};

const SIDES = [
  ["call", "Call"],
  ["reply", "Return"],
] as const;

function Summary({ detail: { row, resultName, notes } }: { detail: CallDetail }) {
  const source = useEngine(({ trace }) => trace.connections.find(({ id }) => id === row.connection));
  return (
    <div className="call-summary">
      <dl className="facts">
        <Fact name="Result" mono>
          {resultName}
        </Fact>
        <Fact name="Time">
          {row.time !== null &&
            `${preciseClock(row.time)}${row.duration === null ? "" : `, took ${duration(row.duration)}`}`}
        </Fact>
        <Fact name="Connection">{source && connectionLabel(source)}</Fact>
        <Fact name="Reader">{row.reader}</Fact>
        <Fact name="Context" mono>
          {row.context}
        </Fact>
        <Fact name="Handle" mono>
          {row.handle}
        </Fact>
        {[...new Set(notes)].map((note) => (
          <Fact key={note} name="Note">
            {note}
          </Fact>
        ))}
      </dl>
    </div>
  );
}

export function CallDetailPane({ id }: { id: number }) {
  const [side, setSide] = useState<"call" | "reply">("call");
  const [settled, setSettled] = useState<number | null>(null);
  const revision = useEngine(({ trace }) => (settled === id ? 0 : trace.revision));
  const answer = useAnswer("traffic.call", { id }, revision);
  const detail = answer?.result;
  useEffect(() => {
    if (answer && answer.result?.row.state !== "pending") setSettled(answer.input.id);
  }, [answer]);
  const packet = detail?.[side];

  return (
    <aside className="call-detail" aria-label="Call detail">
      <header>
        <span className="muted">#{answer?.input.id}</span>
        <h2 className="clip">{detail?.row.ioctl}</h2>
        {detail && <Status tone={detail.row.tone} label={detail.row.result} />}
        <span className="push" />
        <IconButton icon={X} label="Close" onClick={() => selectCall(null)} />
      </header>
      {answer && !detail && <p className="panel-note">This call is no longer in memory.</p>}
      {detail && (
        <>
          <Summary detail={detail} />
          <div className="tabs" role="tablist" aria-label="Packet">
            {SIDES.map(([name, title]) => (
              <button key={name} type="button" role="tab" aria-selected={side === name} onClick={() => setSide(name)}>
                {title}
              </button>
            ))}
          </div>
          <div className="packet" role="tabpanel" aria-label={side === "call" ? "Call" : "Return"}>
            {packet ? (
              <PacketPane key={`${detail.row.id} ${side}`} packet={packet} />
            ) : (
              <p className="panel-note">{NO_REPLY[detail.row.state]}</p>
            )}
          </div>
        </>
      )}
    </aside>
  );
}
