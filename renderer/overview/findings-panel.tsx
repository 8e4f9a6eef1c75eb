import type { LinkId } from "../../shared/doctor";
import { useEngine } from "../bridge/engine";
import { Findings } from "../diagnose/findings";
import { Panel } from "../ui/layout";

/** While the channel is blocked, the path has said what these would. */
const CHANNEL_RULES = ["not-announced", "host-silent"];
/** Likewise while a link of this computer is broken. */
const LINK_RULES: Partial<Record<LinkId, string[]>> = {
  service: ["no-service"],
  reader: ["no-readers"],
  card: ["no-card", "mute-card"],
  pin: ["pin-blocked"],
  certificates: ["certificate-unfit"],
};

export function FindingsPanel({ channelBlocked }: { channelBlocked: boolean }) {
  const diagnosis = useEngine((state) => state.findings);
  const broken = useEngine(({ doctor }) => doctor.links.find(({ outcome }) => outcome === "failed")?.id);
  // A workstation that is being checked has links of its own.
  const connections = useEngine(({ trace }) => trace.connections);
  if (!diagnosis) return null;
  const said = [...(channelBlocked ? CHANNEL_RULES : []), ...((broken && LINK_RULES[broken]) ?? [])];
  const isRemote = (connection: number | null) =>
    connections.some(({ id, kind }) => id === connection && kind === "host");
  const all = diagnosis.findings.filter(({ severity }) => severity !== "info");
  const findings = all.filter(({ rule, connection }) => !said.includes(rule) || isRemote(connection));
  if (findings.length === 0 && all.length > 0) return null;
  const scope = findings.length > 0 && <span className="muted">Until Traffic is cleared</span>;
  return (
    <Panel title="Findings" actions={scope}>
      {findings.length === 0 && <p className="panel-note">{diagnosis.sentence}</p>}
      <Findings diagnosis={{ ...diagnosis, findings, gaps: [] }} source="live" />
    </Panel>
  );
}
