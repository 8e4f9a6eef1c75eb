import type { Explanation } from "../../shared/atr/explain";
import { count } from "../../shared/atr/field";
import { atrReport } from "../../shared/atr/report";
import { toHex } from "../../shared/bytes";
import { useAnswer } from "../bridge/use-answer";
import { CopyButton } from "../ui/controls";
import { Fact, Panel } from "../ui/layout";
import { Callout, Status } from "../ui/status";
import { useAtr } from "./atr-store";
import { ByteMap, FieldList, useLinkedFields } from "./byte-map";
import { NamesPanel } from "./names-panel";
import { atrHealth, spaced } from "./use-atrs";

const TONES = { error: "error", warning: "notice", info: "idle" } as const;

export function AtrDetail({ explanation }: { explanation: Explanation }) {
  const { atr, warnings, facts } = explanation;
  const linked = useLinkedFields(explanation);
  const revision = useAtr(({ listRevision }) => listRevision);
  const naming = useAnswer("atr.name", { atr: toHex(atr.bytes) }, revision)?.result ?? null;
  const report = atrReport(explanation, naming?.names ?? []).join("\n");
  const heading = (
    <>
      <span className="muted">{count(atr.bytes.length, "byte")}</span>
      <span className="push">
        <Status {...atrHealth(explanation)} />
      </span>
      <CopyButton text={spaced(explanation)} label="Copy the ATR" />
    </>
  );
  return (
    <>
      <Panel title="Byte map" actions={heading}>
        <ByteMap {...linked} />
      </Panel>
      {warnings.map(({ severity, text }) => (
        <Callout key={text} tone={TONES[severity]} text={text} />
      ))}
      <div className="atr-columns">
        <Panel title="Fields" actions={<CopyButton text={report} label="Copy the explanation" />}>
          <FieldList {...linked} />
        </Panel>
        <div>
          <NamesPanel naming={naming} />
          <Panel title="Transmission">
            <dl className="facts">
              {facts.map(([name, value]) => (
                <Fact key={name} name={name}>
                  {value}
                </Fact>
              ))}
            </dl>
          </Panel>
        </div>
      </div>
    </>
  );
}
