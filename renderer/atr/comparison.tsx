import { Equal, EqualNot } from "lucide-react";
import { type ComparedRow, compareAtrs } from "../../shared/atr/compare";
import type { Explanation } from "../../shared/atr/explain";
import { count } from "../../shared/atr/field";
import { CopyButton } from "../ui/controls";
import { Panel } from "../ui/layout";
import { Status } from "../ui/status";
import { atrHealth, spaced } from "./use-atrs";

function Rows({ rows }: { rows: ComparedRow[] }) {
  return (
    <tbody>
      {rows.map(({ name, sides, same }) => (
        <tr key={name} className={same ? undefined : "atr-differs"}>
          <th scope="row">
            {same ? <Equal role="img" aria-label="Same" /> : <EqualNot role="img" aria-label="Differs" />} {name}
          </th>
          {sides.map((side, index) => (
            <td key={index}>
              {side?.hex && <strong className="mono">{side.hex} </strong>}
              {side?.meaning ?? <span className="muted">Absent</span>}
            </td>
          ))}
        </tr>
      ))}
    </tbody>
  );
}

export function Comparison({ first, second }: { first: Explanation; second: Explanation }) {
  const { fields, facts } = compareAtrs(first, second);
  const differing = fields.filter(({ same }) => !same);
  const verdict = differing.length === 0 ? "The same ATR" : `Different in ${count(differing.length, "field")}`;
  const lines = [...differing, ...facts.filter(({ same }) => !same)].map(({ name, sides }) => {
    return `${name}: ${sides.map((side) => (side ? `${side.hex} ${side.meaning}`.trim() : "absent")).join(" | ")}`;
  });
  const heading = (
    <>
      <Status tone={differing.length === 0 ? "ok" : "notice"} label={verdict} />
      <CopyButton text={[spaced(first), spaced(second), verdict, ...lines].join("\n")} label="Copy the differences" />
    </>
  );
  return (
    <Panel title="Comparison" actions={heading}>
      <table className="atr-comparison">
        <thead>
          <tr>
            <th scope="col">Field</th>
            {[first, second].map((explanation, index) => (
              <th key={index} scope="col">
                <div className="mono">{spaced(explanation)}</div>
                <Status {...atrHealth(explanation)} />
              </th>
            ))}
          </tr>
        </thead>
        <Rows rows={fields} />
        <Rows rows={facts} />
      </table>
    </Panel>
  );
}
