import type { SessionSnapshot } from "../../shared/pcsc/snapshot";
import { Age } from "../ui/age";
import { Status } from "../ui/status";
import { holdingRows } from "./holding-rows";

const MAX_ROWS = 200;

/** Contexts, handles and waits; with `reader`, the handles on that reader and who holds them. */
export function Holdings({ sessions, reader }: { sessions: SessionSnapshot[]; reader?: string }) {
  const rows = holdingRows(sessions, reader);
  if (rows.length === 0) return null;
  return (
    <table className="table holdings">
      <thead>
        <tr>
          <th className="id">Context</th>
          <th className="id">Handle</th>
          <th>{reader ? "Held by" : "Reader"}</th>
          <th className="access">Access</th>
          <th className="state">State</th>
          <th className="age">Age</th>
        </tr>
      </thead>
      <tbody>
        {rows.slice(0, MAX_ROWS).map((row) => (
          <tr key={row.key}>
            <td className="mono">{row.context}</td>
            <td className="mono">{row.handle}</td>
            <td title={reader ? row.holder : row.reader}>{reader ? row.holder : row.reader}</td>
            <td className="access">{row.access}</td>
            <td>
              <Status {...row.state} />
            </td>
            <td className="age">
              <Age since={row.since} />
            </td>
          </tr>
        ))}
        {rows.length > MAX_ROWS && (
          <tr>
            <td colSpan={5} className="muted">
              and {(rows.length - MAX_ROWS).toLocaleString("en")} more
            </td>
          </tr>
        )}
      </tbody>
    </table>
  );
}
