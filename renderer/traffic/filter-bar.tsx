import { ChartNoAxesGantt, CircleX, FoldVertical, Timer } from "lucide-react";
import { Button } from "../ui/controls";
import { FilterBox } from "./filter-box";
import { connectionLabel, setFilter, toggleFolding, togglePanel, useTraffic } from "./traffic-store";
import { useConnections } from "./use-source";

function ConnectionPicker() {
  const chosen = useTraffic(({ filter }) => filter.connection);
  return (
    <select
      className="connection-picker"
      aria-label="Connection"
      value={chosen ?? ""}
      onChange={({ target }) => setFilter({ connection: target.value === "" ? null : Number(target.value) })}
    >
      <option value="">All connections</option>
      {useConnections().map((connection) => (
        <option key={connection.id} value={connection.id}>
          {connectionLabel(connection)}
        </option>
      ))}
    </select>
  );
}

export function FilterBar() {
  const errorsOnly = useTraffic(({ filter }) => filter.errorsOnly);
  const fold = useTraffic(({ filter }) => filter.fold);
  const panel = useTraffic((traffic) => traffic.panel);
  return (
    <div className="traffic-bar">
      <FilterBox />
      <ConnectionPicker />
      <Button icon={CircleX} aria-pressed={errorsOnly} onClick={() => setFilter({ errorsOnly: !errorsOnly })}>
        Errors only
      </Button>
      <Button
        icon={FoldVertical}
        title="Show repeats of a call as one row (R)"
        aria-pressed={fold}
        onClick={toggleFolding}
      >
        Fold
      </Button>
      <span className="push" />
      <Button
        icon={ChartNoAxesGantt}
        title="A lane for each context (T)"
        aria-pressed={panel === "timeline"}
        onClick={() => togglePanel("timeline")}
      >
        Timeline
      </Button>
      <Button
        icon={Timer}
        title="Latency by call (L)"
        aria-pressed={panel === "latency"}
        onClick={() => togglePanel("latency")}
      >
        Latency
      </Button>
    </div>
  );
}
