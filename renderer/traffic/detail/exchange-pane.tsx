import type { ExchangeView } from "../../../shared/trace/view";
import { Callout } from "../../ui/status";
import { PacketPane } from "../packet-pane";
import { selectCall } from "../traffic-store";

function Parts({ calls, current }: { calls: ExchangeView["calls"]; current: number }) {
  return (
    <nav className="exchange-parts" aria-label="Calls of this exchange">
      <span className="muted">Joined from {calls.length} calls:</span>
      {calls.map(({ id, line }) => (
        <button
          key={id}
          type="button"
          className="link"
          title={line}
          aria-current={id === current}
          onClick={() => selectCall(id)}
        >
          #{id}
        </button>
      ))}
    </nav>
  );
}

/** The command over its response, as the card saw them. `id` is the call that is selected. */
export function ExchangePane({ id, exchange }: { id: number; exchange: ExchangeView }) {
  const { calls, command, response, partsMissing } = exchange;
  return (
    <div className="exchange">
      {calls.length > 0 && <Parts calls={calls} current={id} />}
      {partsMissing && (
        <Callout tone="notice" text="This is one part of an exchange. The others are no longer all in memory." />
      )}
      <PacketPane title="Command" packet={command} />
      {response ? (
        <PacketPane title="Response" packet={response} />
      ) : (
        <p className="panel-note">The card has given no response.</p>
      )}
    </div>
  );
}
