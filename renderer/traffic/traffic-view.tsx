import "./traffic.css";
import "./call-table.css";
import "./panels.css";
import { Activity, FileText } from "lucide-react";
import { useEffect } from "react";
import { useBridge, useEngine } from "../bridge/engine";
import { liveConnection } from "../connections/host-health";
import { SelfTestButton } from "../overview/self-test-panel";
import { showView } from "../shell/navigation";
import { Button } from "../ui/controls";
import { Empty } from "../ui/layout";
import { CallDetailPane } from "./call-detail";
import { CallTable } from "./call-table";
import { FileBar, JobBars } from "./file-bars";
import { FilterBar } from "./filter-bar";
import { LatencyPanel } from "./latency-panel";
import { Splitter } from "./splitter";
import { TimelinePanel } from "./timeline/timeline-panel";
import { Toolbar } from "./toolbar";
import { selectCall, showSource, useTraffic } from "./traffic-store";
import { useIsEmpty } from "./use-source";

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
  const panel = useTraffic((traffic) => traffic.panel);
  const columns = selected === null ? undefined : `minmax(0, 1fr) 1px max(340px, ${split * 100}%)`;
  return (
    <div className="traffic" style={{ gridTemplateColumns: columns }}>
      <div className="traffic-main">
        {panel === "timeline" && <TimelinePanel />}
        {panel === "latency" && <LatencyPanel />}
        <CallTable />
      </div>
      {selected !== null && (
        <>
          <Splitter />
          <CallDetailPane id={selected} />
        </>
      )}
    </div>
  );
}

/** Another console may close or replace the file that this one shows. */
function followFile(): () => void {
  return useBridge.subscribe(({ state }, before) => {
    const file = state?.trace.file;
    if (useTraffic.getState().filter.source !== "file" || file?.serial === before.state?.trace.file?.serial) return;
    if (!file) showSource("live");
    else if (before.state?.trace.file) selectCall(null);
  });
}

export function TrafficView() {
  const isFile = useTraffic(({ filter }) => filter.source === "file");
  const shown = useEngine(({ trace }) => (isFile ? trace.file?.serial : "live"));
  const empty = useIsEmpty();
  useEffect(followFile, []);
  return (
    <>
      <Toolbar />
      <JobBars />
      {isFile && <FileBar />}
      <FilterBar />
      {!empty && <Calls key={shown} />}
      {empty && !isFile && <NoCalls />}
      {empty && isFile && shown !== undefined && (
        <Empty
          icon={FileText}
          title="No calls in this file"
          text="No card was used while it was recorded. Open another."
        />
      )}
    </>
  );
}
