import "./call-detail.css";
import { X } from "lucide-react";
import { useEffect, useState } from "react";
import type { CallState } from "../../shared/trace/record";
import type { CallDetail } from "../../shared/trace/view";
import { useAnswer } from "../bridge/use-answer";
import { IconButton } from "../ui/controls";
import { duration, preciseClock } from "../ui/format";
import { Fact } from "../ui/layout";
import { Status } from "../ui/status";
import { type Tab, Tabs } from "../ui/tabs";
import { ExchangePane } from "./detail/exchange-pane";
import { PacketPane } from "./packet-pane";
import { connectionLabel, selectCall } from "./traffic-store";
import { useConnections, useRevision } from "./use-source";

const NO_REPLY: Record<CallState, string> = {
  pending: "The call has not returned yet.",
  returned: "The call was completed with no return packet.",
  dropped: "This IOCTL is unknown, and gets no reply.",
  abandoned: "The connection ended or restarted before the call returned.",
};

type Side = "apdu" | "call" | "reply";

const PACKET_TABS: Tab<Side>[] = [
  { id: "call", title: "Call" },
  { id: "reply", title: "Return" },
];
const TRANSMIT_TABS: Tab<Side>[] = [{ id: "apdu", title: "APDU" }, ...PACKET_TABS];

const APPLICATIONS = { piv: "PIV", gids: "GIDS", other: null };

function Summary({ detail: { row, resultName, notes, exchange } }: { detail: CallDetail }) {
  const source = useConnections().find(({ id }) => id === row.connection);
  const meaning = exchange?.calls.length ? exchange.line : row.summary;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <section className="call-summary" aria-label="Summary" tabIndex={0}>
      {meaning && <p className="call-meaning">{meaning}</p>}
      <dl className="facts">
        <Fact name="Certificate">{exchange?.certificate}</Fact>
        <Fact name="Application">{exchange?.application && APPLICATIONS[exchange.application]}</Fact>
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
    </section>
  );
}

function Panes({ detail, wanted, onChange }: { detail: CallDetail; wanted: Side; onChange(side: Side): void }) {
  const { row, exchange } = detail;
  const side = wanted === "apdu" && !exchange ? "call" : wanted;
  const packet = side === "reply" ? detail.reply : detail.call;
  return (
    <Tabs label="Packet" tabs={exchange ? TRANSMIT_TABS : PACKET_TABS} current={side} onChange={onChange}>
      {side === "apdu" && exchange ? (
        // The parts of an exchange share a pane, so that following a link keeps the focus and the selection.
        <ExchangePane key={exchange.calls[0]?.id ?? row.id} id={row.id} exchange={exchange} />
      ) : packet ? (
        <PacketPane
          key={`${row.id} ${side}`}
          title={side === "call" ? "Call packet" : "Return packet"}
          packet={packet}
        />
      ) : (
        <p className="panel-note">{NO_REPLY[row.state]}</p>
      )}
    </Tabs>
  );
}

export function CallDetailPane({ id }: { id: number }) {
  const [side, setSide] = useState<Side>("apdu");
  const [settled, setSettled] = useState<number | null>(null);
  const latest = useRevision();
  const revision = settled === id ? 0 : latest;
  const answer = useAnswer("traffic.call", { id }, revision);
  const detail = answer?.result;
  useEffect(() => {
    const changing = answer?.result?.row.state === "pending" || answer?.result?.exchange?.growing;
    if (answer && !changing) setSettled(answer.input.id);
  }, [answer]);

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
          <Panes detail={detail} wanted={side} onChange={setSide} />
        </>
      )}
    </aside>
  );
}
