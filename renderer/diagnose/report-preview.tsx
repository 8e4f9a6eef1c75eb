// The console's policy allows no frame and no inline style, so this shows the report's content and not its page.
import { type ReportContent, VERDICT_TITLES } from "../../shared/diagnosis/report/content";
import { Fact } from "../ui/layout";
import { Sentence } from "../ui/status";

function List({ title, items }: { title: string; items: string[] }) {
  if (items.length === 0) return null;
  return (
    <div>
      <h3>{title}</h3>
      <ul>
        {items.map((item, index) => (
          <li key={index}>
            <Sentence text={item} />
          </li>
        ))}
      </ul>
    </div>
  );
}

export function ReportSummary({ content: { diagnosis, environment, removed, stays } }: { content: ReportContent }) {
  return (
    <>
      <div className="diagnose-sides">
        <List title="Removed" items={removed} />
        <List title="Still in it" items={stays} />
      </div>
      <List title={VERDICT_TITLES[diagnosis.verdict]} items={[diagnosis.sentence]} />
      <List title="Findings" items={diagnosis.findings.map(({ sentence, fix }) => `${sentence} ${fix}`)} />
      <List title="What this cannot show" items={diagnosis.gaps.map((gap) => `${gap.sentence} ${gap.advice}`)} />
      <h3>Environment</h3>
      <dl className="facts">
        {environment.map(([name, value]) => (
          <Fact key={name} name={name}>
            {value}
          </Fact>
        ))}
      </dl>
    </>
  );
}

export function ReportTimeline({ content: { timeline } }: { content: ReportContent }) {
  return (
    <table className="diagnose-calls">
      <thead>
        <tr>
          <th>#</th>
          <th>Call</th>
          <th>Summary</th>
          <th>Result</th>
          <th>Time</th>
        </tr>
      </thead>
      <tbody>
        {timeline.map(({ id, at, what, detail, result, cited }, index) => (
          <tr key={index} aria-current={cited}>
            <td>{cited ? `${id} ◂` : id}</td>
            <td>{what}</td>
            <td>{detail}</td>
            <td>{result}</td>
            <td>{at}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
