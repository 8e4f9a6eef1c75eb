import "./policy.css";
import { type AuditLine, auditWords } from "../../shared/policy/audit";
import { useEngine } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { CopyButton } from "../ui/controls";
import { clock, day } from "../ui/format";
import type { Tone } from "../ui/health";
import { Panel } from "../ui/layout";
import { Callout, ToneIcon } from "../ui/status";

function toneOf(line: AuditLine): Tone {
  if (line.event === "refusal" || (line.event === "policy-change" && line.problem)) return "error";
  if (line.event === "pin") return line.result === "right" ? "ok" : "notice";
  if (line.event === "key-use") return line.outcome === "done" ? "ok" : "notice";
  if (line.event === "agent-refusal") return "error";
  if (line.event === "agent-request") return Number(line.result) === 0 ? "ok" : "notice";
  return "idle";
}

function Row({ line, readers }: { line: AuditLine; readers: boolean }) {
  const time = Date.parse(line.time);
  const host = "host" in line ? String(line.host) : "";
  const reader = "reader" in line ? String(line.reader ?? "") : "";
  return (
    <tr>
      <td className="muted">{`${day(time)} ${clock(time)}`}</td>
      <td>
        <span className="policy-event">
          <ToneIcon tone={toneOf(line)} />
          {String(auditWords(line))}
        </span>
      </td>
      <td title={host}>{host}</td>
      {readers && <td title={reader}>{reader}</td>}
    </tr>
  );
}

export function AuditTable({ lines, readers = false }: { lines: AuditLine[]; readers?: boolean }) {
  return (
    <table className="table">
      <thead>
        <tr>
          <th className="policy-time">Time</th>
          <th>Event</th>
          <th className="policy-subject">Host</th>
          {readers && <th className="policy-subject">Reader</th>}
        </tr>
      </thead>
      <tbody>
        {lines.map((line, index) => (
          <Row key={index} line={line} readers={readers} />
        ))}
      </tbody>
    </table>
  );
}

export function AuditPanel() {
  const { path, revision, problem } = useEngine(({ policy }) => policy.audit);
  const lines = useAnswer("policy.audit", {}, revision)?.result;
  const place = (
    <>
      <span className="push clip muted" title={path}>
        The newest events in audit.jsonl
      </span>
      <CopyButton text={path} label="Copy the audit log's path" />
    </>
  );
  return (
    <Panel title="Audit log" actions={place}>
      {problem && <Callout tone="error" text={problem} />}
      {lines?.length === 0 && (
        <p className="panel-note">
          Connections, PIN attempts, key uses, refusals, remote management and policy changes appear here.
        </p>
      )}
      {lines && lines.length > 0 && <AuditTable lines={lines} readers />}
    </Panel>
  );
}
