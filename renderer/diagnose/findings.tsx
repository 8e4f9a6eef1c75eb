import "./findings.css";
import { Activity } from "lucide-react";
import type { Source } from "../../shared/bridge/traffic";
import type { Diagnosis, Finding, Layer, Severity } from "../../shared/diagnosis/finding";
import { showTraffic } from "../traffic/traffic-store";
import { Button } from "../ui/controls";
import { count } from "../ui/format";
import type { Health } from "../ui/health";
import { Sentence, Status } from "../ui/status";

const SEVERITIES: Record<Severity, Health> = {
  error: { tone: "error", label: "Error" },
  warning: { tone: "notice", label: "Warning" },
  info: { tone: "idle", label: "Note" },
};

const LAYER_NAMES: Record<Layer, string> = {
  service: "Service",
  reader: "Reader",
  card: "Card",
  client: "RDP client",
  channel: "Channel",
  host: "Host",
  certificate: "Certificate",
};

function Row({ finding, source }: { finding: Finding; source: Source }) {
  const { rule, layer, severity, sentence, fix, calls, causedBy } = finding;
  const about = [rule, finding.count > 1 && count(finding.count, "time"), causedBy && `follows from ${causedBy}`];
  return (
    <li className="finding" aria-label={rule}>
      <div>
        <Status {...SEVERITIES[severity]} />
        <span className="muted">{LAYER_NAMES[layer]}</span>
      </div>
      <div>
        <p className="finding-sentence">
          <Sentence text={sentence} />
        </p>
        {fix && (
          <p>
            <Sentence text={fix} />
          </p>
        )}
        <small className="muted">{about.filter(Boolean).join(" · ")}</small>
      </div>
      {calls.length > 0 && (
        <Button kind="quiet" icon={Activity} onClick={() => showTraffic({ source, text: `id:${calls.join(",")}` })}>
          Show {count(calls.length, "call")}
        </Button>
      )}
    </li>
  );
}

/** The findings, and then what the evidence cannot show. It fills a Panel; the verdict is the caller's to state. */
export function Findings({ diagnosis: { findings, gaps }, source }: { diagnosis: Diagnosis; source: Source }) {
  if (findings.length + gaps.length === 0) return null;
  return (
    <ol className="findings">
      {findings.map((finding, index) => (
        <Row key={`${finding.rule} ${index}`} finding={finding} source={source} />
      ))}
      {gaps.map(({ sentence, advice }) => (
        <li key={sentence} className="finding">
          <div>
            <Status tone="idle" label="Cannot tell" />
          </div>
          <div>
            <p className="finding-sentence">
              <Sentence text={sentence} />
            </p>
            <p>
              <Sentence text={advice} />
            </p>
          </div>
        </li>
      ))}
    </ol>
  );
}
