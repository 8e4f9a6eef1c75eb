import "./traffic.css";
import { Activity, ArrowDownToLine, CircleX, Search, Trash2 } from "lucide-react";
import { type KeyboardEvent, useRef } from "react";
import { MAX_FILTER_LENGTH } from "../../shared/bridge/traffic";
import { act, useEngine } from "../bridge/engine";
import { liveConnection } from "../connections/host-health";
import { SelfTestButton } from "../overview/self-test-panel";
import { showView } from "../shell/navigation";
import { Button } from "../ui/controls";
import { Empty, ViewHeader } from "../ui/layout";
import { useShortcut } from "../ui/use-shortcut";
import { CallDetailPane } from "./call-detail";
import { CallTable } from "./call-table";
import { Splitter } from "./splitter";
import { connectionLabel, selectCall, setFilter, useTraffic } from "./traffic-store";

const focusList = () => document.querySelector<HTMLElement>(".call-grid")?.focus();

function Toolbar() {
  const { filter, following } = useTraffic();
  const connections = useEngine(({ trace }) => trace.connections);
  const empty = useEngine(({ trace }) => trace.calls === 0);
  const search = useRef<HTMLInputElement>(null);

  useShortcut((key) => {
    if (key === "/") search.current?.select();
    if (key === "Escape") {
      selectCall(null);
      focusList();
    }
    return key === "/" || key === "Escape";
  });

  function leaveSearch({ key }: KeyboardEvent): void {
    if (key === "ArrowDown" || key === "Enter" || (key === "Escape" && filter.text === "")) focusList();
  }

  function clear(): void {
    act("traffic.clear", {});
    useTraffic.setState({ selected: null, following: true });
  }

  return (
    <ViewHeader title="Traffic">
      <div className="search">
        <Search />
        <input
          ref={search}
          type="search"
          aria-label="Filter"
          aria-keyshortcuts="/"
          placeholder="Filter by call, reader, result…"
          maxLength={MAX_FILTER_LENGTH}
          spellCheck={false}
          value={filter.text}
          onChange={(event) => setFilter({ text: event.target.value })}
          onKeyDown={leaveSearch}
        />
      </div>
      <select
        className="connection-picker"
        aria-label="Connection"
        value={filter.connection ?? ""}
        onChange={({ target }) => setFilter({ connection: target.value === "" ? null : Number(target.value) })}
      >
        <option value="">All connections</option>
        {connections.map((connection) => (
          <option key={connection.id} value={connection.id}>
            {connectionLabel(connection)}
          </option>
        ))}
      </select>
      <Button
        icon={CircleX}
        aria-pressed={filter.errorsOnly}
        onClick={() => setFilter({ errorsOnly: !filter.errorsOnly })}
      >
        Errors only
      </Button>
      <span className="push" />
      <Button
        icon={ArrowDownToLine}
        aria-pressed={following}
        onClick={() => useTraffic.setState({ following: !following })}
      >
        Follow
      </Button>
      <Button icon={Trash2} disabled={empty} onClick={clear}>
        Clear
      </Button>
    </ViewHeader>
  );
}

function NoCalls() {
  const connected = useEngine(({ hosts }) => hosts.some(liveConnection));
  const next = connected ? "Use your card in a program on the remote desktop" : "Connect to a host";
  return (
    <Empty
      icon={Activity}
      title="No calls yet"
      text={`Each smart-card call appears here as it happens. ${next}, or run the self-test to see real calls to a built-in card.`}
    >
      {!connected && (
        <Button kind="primary" onClick={() => showView("connections")}>
          Connect to a host
        </Button>
      )}
      <SelfTestButton />
    </Empty>
  );
}

function Calls() {
  const selected = useTraffic((traffic) => traffic.selected);
  const split = useTraffic((traffic) => traffic.split);
  const columns = selected === null ? undefined : `minmax(0, 1fr) 1px max(340px, ${split * 100}%)`;
  return (
    <div className="traffic" style={{ gridTemplateColumns: columns }}>
      <CallTable />
      {selected !== null && (
        <>
          <Splitter />
          <CallDetailPane id={selected} />
        </>
      )}
    </div>
  );
}

export function TrafficView() {
  const empty = useEngine(({ trace }) => trace.calls === 0);
  return (
    <>
      <Toolbar />
      {empty ? <NoCalls /> : <Calls />}
    </>
  );
}
