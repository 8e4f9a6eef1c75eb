import { useEngine } from "../bridge/engine";
import { Findings } from "../diagnose/findings";
import { Panel } from "../ui/layout";

/** While the channel is blocked, the path has said what these would. */
const CHANNEL_RULES = ["not-announced", "host-silent"];

export function FindingsPanel({ channelBlocked }: { channelBlocked: boolean }) {
  const diagnosis = useEngine((state) => state.findings);
  if (!diagnosis) return null;
  const all = diagnosis.findings.filter(({ severity }) => severity !== "info");
  const findings = all.filter(({ rule }) => !(channelBlocked && CHANNEL_RULES.includes(rule)));
  if (findings.length === 0 && all.length > 0) return null;
  const scope = findings.length > 0 && <span className="muted">Until Traffic is cleared</span>;
  return (
    <Panel title="Findings" actions={scope}>
      {findings.length === 0 && <p className="panel-note">{diagnosis.sentence}</p>}
      <Findings diagnosis={{ ...diagnosis, findings, gaps: [] }} source="live" />
    </Panel>
  );
}
