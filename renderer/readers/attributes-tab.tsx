import { RefreshCw } from "lucide-react";
import type { ReaderSnapshot } from "../../shared/pcsc/snapshot";
import { CopyButton, IconButton } from "../ui/controls";
import { hexPairs } from "../ui/format";
import { Panel } from "../ui/layout";
import { Progress } from "../ui/progress";
import { Callout } from "../ui/status";
import { useReading } from "./use-reading";

export function AttributesTab({ reader }: { reader: ReaderSnapshot }) {
  const { result, problem, busy, read } = useReading("readers.attributes", reader.name, true);
  const actions = (
    <>
      {result && (
        <CopyButton
          text={result.map(({ name, words }) => `${name}: ${words}`).join("\n")}
          label="Copy the attributes"
        />
      )}
      <IconButton icon={RefreshCw} label="Read the attributes again" onClick={read} />
    </>
  );
  return (
    <div className="page">
      {busy && <Progress label="Asking the reader" />}
      {problem && <Callout tone="notice" text={problem} />}
      <Panel title="What the driver reports" actions={actions}>
        {result ? (
          <table className="table reader-attributes">
            <thead>
              <tr>
                <th>Attribute</th>
                <th>Value</th>
                <th>SCARD_ATTR_</th>
                <th>Bytes</th>
              </tr>
            </thead>
            <tbody>
              {result.map(({ id, name, words, hex }) => (
                <tr key={id}>
                  <td>{name}</td>
                  <td title={words}>{words}</td>
                  <td className="mono muted" title={id}>
                    {id}
                  </td>
                  <td className="mono muted" title={hexPairs(hex)}>
                    {hexPairs(hex)}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        ) : (
          <p className="panel-note">Nothing has been read yet.</p>
        )}
      </Panel>
    </div>
  );
}
