import { Play } from "lucide-react";
import { useState } from "react";
import type { ConformanceState } from "../../shared/bridge/checks";
import type { ConformanceResult } from "../../shared/checks";
import { act } from "../bridge/engine";
import { Button, CopyButton } from "../ui/controls";
import type { Health } from "../ui/health";
import { Panel } from "../ui/layout";
import { Progress } from "../ui/progress";
import { Status } from "../ui/status";
import { tally } from "./reports";

const LOOKS: Record<ConformanceResult["outcome"], Health> = {
  pass: { tone: "ok", label: "Pass" },
  wrong: { tone: "error", label: "Wrong" },
  unanswered: { tone: "notice", label: "Unanswered" },
  skipped: { tone: "idle", label: "Skipped" },
};

const isFault = ({ outcome }: ConformanceResult) => outcome === "wrong" || outcome === "unanswered";

function Results({ results, running, total }: ConformanceState) {
  const [faultsOnly, setFaultsOnly] = useState(false);
  const faulty = results.some(isFault);
  return (
    <>
      <div className="verdict">
        {running ? (
          <Progress label={`Checked ${results.length} of ${total}`} fraction={results.length / total} />
        ) : (
          <span role="status">
            <Status tone={faulty ? "notice" : "ok"} label={tally(results)} />
          </span>
        )}
        <span className="push" />
        {faulty && (
          <Button aria-pressed={faultsOnly} onClick={() => setFaultsOnly(!faultsOnly)}>
            Faults only
          </Button>
        )}
      </div>
      <table className="table conformance">
        <thead>
          <tr>
            <th className="outcome">Outcome</th>
            <th className="name">Call or rule</th>
            <th>Detail</th>
          </tr>
        </thead>
        <tbody>
          {(faultsOnly && faulty ? results.filter(isFault) : results).map(({ name, outcome, detail }) => (
            <tr key={name}>
              <td>
                <Status {...LOOKS[outcome]} />
              </td>
              <td>{name}</td>
              <td className="muted">{detail}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}

interface ConformancePanelProps {
  conformance: ConformanceState | null;
  /** Whether the workstation's cards can be called now. */
  ready: boolean;
  report: string;
}

export function ConformancePanel({ conformance, ready, report }: ConformancePanelProps) {
  const idle = ready && !conformance?.running;
  const actions = (
    <>
      <span className="push" />
      <Button icon={Play} aria-disabled={!idle} onClick={() => idle && act("workstationCheck.conformance", {})}>
        Run the check
      </Button>
      {conformance && <CopyButton text={report} label="Copy the results" />}
    </>
  );
  return (
    <Panel title="Client conformance" actions={actions}>
      {conformance ? (
        <Results {...conformance} />
      ) : (
        <p className="panel-note">
          Tries each call, the buffer rules, Cancel and transactions on the workstation's RDP client. It sends no PIN,
          and changes neither a card nor the client's database. A faulty client may crash, and must then connect again.
        </p>
      )}
    </Panel>
  );
}
