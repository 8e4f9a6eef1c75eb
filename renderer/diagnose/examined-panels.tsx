import { Activity, EyeOff, FileText, GitCompareArrows, X } from "lucide-react";
import { type MouseEvent, useState } from "react";
import type { Examined } from "../../shared/bridge/diagnose-commands";
import type { Diagnosis } from "../../shared/diagnosis/finding";
import { VERDICT_TITLES } from "../../shared/diagnosis/report/content";
import { FORMAT_NAMES, programOf } from "../../shared/diagnosis/report/environment";
import type { Origin } from "../../shared/trace/origin";
import { act } from "../bridge/engine";
import { showTraffic } from "../traffic/traffic-store";
import { chooseFiles } from "../ui/choose-files";
import { Button, IconButton } from "../ui/controls";
import { count } from "../ui/format";
import type { Tone } from "../ui/health";
import { Panel } from "../ui/layout";
import { Sentence, Status } from "../ui/status";
import { ComparisonPanel } from "./comparison-panel";
import { closeExamined, compareWith, saveRedacted, useDiagnose } from "./diagnose-store";
import { Findings } from "./findings";
import { ReportDialog } from "./report-dialog";

const TONES: Record<Diagnosis["verdict"], Tone> = { problem: "error", healthy: "ok", "cannot-tell": "notice" };
const LOGS = new Set<Origin["format"]>(["freerdp", "pcscd", "opensc", "certutil", "pcsc-scan"]);

function about({ origin, calls, keptCalls }: Examined): string {
  const kept = keptCalls < calls && `Traffic and a report get ${keptCalls.toLocaleString("en")} of them`;
  return [FORMAT_NAMES[origin.format], programOf(origin), count(calls, "call"), kept].filter(Boolean).join(" · ");
}

function Skips({ examined: { skippedLines, skips, garbledLine } }: { examined: Examined }) {
  return (
    <>
      {garbledLine !== null && <p>Line {garbledLine} is not UTF-8, so names may be wrong.</p>}
      {skippedLines > 0 && (
        <details>
          <summary>{count(skippedLines, "line")} skipped</summary>
          <ul>
            {skips.map(({ line, cause }) => (
              <li key={line}>
                Line {line}: {cause}.
              </li>
            ))}
            {skippedLines > skips.length && <li>And {(skippedLines - skips.length).toLocaleString("en")} more.</li>}
          </ul>
        </details>
      )}
    </>
  );
}

export function ExaminedPanels({ examined }: { examined: Examined }) {
  const { serial, name, origin, diagnosis, keptCalls } = examined;
  const { file, comparison } = useDiagnose();
  const [reporting, setReporting] = useState(false);
  // Traffic has room for one file, so it gets this one only when its calls are asked for.
  const lend = () => act("diagnose.showCalls", { serial });
  const lendForButton = ({ target }: MouseEvent) => target instanceof Element && target.closest("button") && lend();
  function showAll(): void {
    lend();
    showTraffic({ source: "file" });
  }
  return (
    <>
      <Panel title="Verdict" actions={<IconButton icon={X} label="Close" onClick={() => closeExamined(serial)} />}>
        <div className="diagnose-body">
          <div role="status" className="diagnose-verdict">
            <Status tone={TONES[diagnosis.verdict]} label={VERDICT_TITLES[diagnosis.verdict]} />
            <p>
              <Sentence text={diagnosis.sentence} />
            </p>
          </div>
          <p className="muted">{file ? `${name} · ${about(examined)}` : about(examined)}</p>
          <Skips examined={examined} />
          <div className="diagnose-actions">
            <Button kind="primary" icon={FileText} onClick={() => setReporting(true)}>
              Report…
            </Button>
            <Button icon={GitCompareArrows} onClick={() => chooseFiles(([good]) => good && compareWith(serial, good))}>
              Compare with a good one…
            </Button>
            {file && LOGS.has(origin.format) && !examined.scrubbed && (
              <Button icon={EyeOff} onClick={() => saveRedacted(file)}>
                Save a redacted copy
              </Button>
            )}
            {keptCalls > 0 && (
              <Button icon={Activity} onClick={showAll}>
                Show all calls
              </Button>
            )}
          </div>
        </div>
      </Panel>
      {diagnosis.findings.length + diagnosis.gaps.length > 0 && (
        <Panel title="Findings">
          <div onClickCapture={lendForButton}>
            <Findings diagnosis={diagnosis} source="file" />
          </div>
        </Panel>
      )}
      {comparison && <ComparisonPanel good={comparison.name} bad={name} comparison={comparison.result} />}
      {reporting && <ReportDialog serial={serial} onClose={() => setReporting(false)} />}
    </>
  );
}
