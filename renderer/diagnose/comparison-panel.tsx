import { useEffect, useRef } from "react";
import type { ComparedSide, Comparison } from "../../shared/diagnosis/compare/compare";
import { Panel } from "../ui/layout";

function Side({ title, side: { call, around } }: { title: string; side: ComparedSide }) {
  if (around.length === 0) return null;
  return (
    <table className="diagnose-calls">
      <caption>{title}</caption>
      <thead>
        <tr>
          <th>#</th>
          <th>Call</th>
          <th>Summary</th>
          <th>Result</th>
        </tr>
      </thead>
      <tbody>
        {around.map(({ id, ioctl, summary, result }) => (
          <tr key={id} aria-current={id === call}>
            <td>{id === call ? `${id} ◂` : id}</td>
            <td>{ioctl}</td>
            <td>{summary}</td>
            <td>{result}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function ComparisonPanel({ good, bad, comparison }: { good: string; bad: string; comparison: Comparison }) {
  const body = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (comparison) body.current?.scrollIntoView({ block: "nearest" });
  }, [comparison]);
  return (
    <Panel title="Comparison">
      <div ref={body} className="diagnose-body">
        <p role="status">{comparison.sentence}</p>
        {comparison.notes.map((note) => (
          <p key={note} className="muted">
            {note}
          </p>
        ))}
        <div className="diagnose-sides">
          <Side title={`Good: ${good}`} side={comparison.good} />
          <Side title={`Bad: ${bad}`} side={comparison.bad} />
        </div>
      </div>
    </Panel>
  );
}
