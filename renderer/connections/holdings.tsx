import { useState } from "react";
import type { SessionSnapshot } from "../../shared/pcsc/snapshot";
import { useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { age, clock, count } from "../ui/format";
import type { Health } from "../ui/health";
import { Callout, Status } from "../ui/status";
import { useNow } from "../ui/use-now";
import { HoldingMenu, type Remedy, RemedyDialog } from "./holding-actions";
import { type HoldingRow, holdingRows, isStuck, waitersByReader } from "./holding-rows";

const MAX_ROWS = 200;

/** Contexts, handles and waits; with `reader`, the handles on that reader and who holds them. */
export function Holdings({ sessions, reader }: { sessions: SessionSnapshot[]; reader?: string }) {
  const [remedy, setRemedy] = useState<Remedy | null>(null);
  const now = useNow();
  const waiters = waitersByReader(useEngine(({ pcsc }) => pcsc.sessions));
  const rows = holdingRows(sessions, reader);
  if (rows.length === 0) return null;

  const waitersOf = (row: HoldingRow) => waiters.get(row.reader) ?? 0;
  const stuck = rows.filter((row) => row.held && isStuck(row.held, waitersOf(row), now));
  function stateOf(row: HoldingRow): Health {
    const since = row.held?.transactionSince;
    if (!since) return row.state;
    if (stuck.includes(row)) return { tone: "error", label: `Stuck for ${age(now - since)}` };
    return { ...row.state, label: `${row.state.label}, ${age(now - since)}` };
  }
  return (
    <>
      <table className="table holdings">
        <thead>
          <tr>
            <th className="id">Context</th>
            <th className="id">Handle</th>
            <th>{reader ? "Held by" : "Reader"}</th>
            <th className="access">Access</th>
            <th className="state">State</th>
            <th className="age">Age</th>
            <th className="act">
              <span className="unseen">Actions</span>
            </th>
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
                <Status {...stateOf(row)} />
              </td>
              <td className="age" title={`Since ${clock(row.since)}`}>
                {age(now - row.since)}
              </td>
              <td className="act">
                <HoldingMenu row={row} onRemedy={setRemedy} />
              </td>
            </tr>
          ))}
          {rows.length > MAX_ROWS && (
            <tr>
              <td colSpan={6} className="muted">
                and {(rows.length - MAX_ROWS).toLocaleString("en")} more
              </td>
            </tr>
          )}
        </tbody>
      </table>
      {stuck.map((row) => (
        <Callout
          key={row.key}
          tone="notice"
          text={`Handle \`${row.handle}\` keeps ${count(waitersOf(row), "other")} waiting for the card. Look for a PIN dialog on the host first.`}
        >
          <Button onClick={() => setRemedy({ kind: "endTransaction", row })}>End the transaction…</Button>
        </Callout>
      ))}
      {remedy && <RemedyDialog remedy={remedy} onClose={() => setRemedy(null)} />}
    </>
  );
}
