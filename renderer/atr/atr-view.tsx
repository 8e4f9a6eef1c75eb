import { Binary, Columns2, SearchX } from "lucide-react";
import { Button } from "../ui/controls";
import { Empty, ViewHeader } from "../ui/layout";
import { Callout } from "../ui/status";
import { AtrDetail } from "./atr-detail";
import { AtrInput } from "./atr-input";
import { useAtr } from "./atr-store";
import { Comparison } from "./comparison";
import { atrHealth, MAX_SHOWN, MAX_TEXT_LENGTH, spaced, useAtrs } from "./use-atrs";
import "./atr.css";

function Nothing({ text, title }: { text: string; title: string }) {
  return text.trim() ? (
    <Empty
      icon={SearchX}
      title="No ATR in that text"
      text="An ATR is hex that starts with 3B or 3F, like 3B 80 80 01 01."
    />
  ) : (
    <Empty
      icon={Binary}
      title={title}
      text="Take one from a reader, or paste it in any spelling. The output of certutil or pcsc_scan, a log, a .reg file or a whole mail will do."
    />
  );
}

export function AtrView() {
  const { text, chosen, other } = useAtr();
  const { atrs, total } = useAtrs(text);
  const [second] = useAtrs(other ?? "").atrs;
  const shown = atrs[chosen] ?? atrs[0];
  const comparing = other !== null;

  function toggleComparing(): void {
    const next = atrs.find((each) => each !== shown);
    useAtr.setState({ other: comparing ? null : next ? spaced(next) : "" });
  }

  return (
    <>
      <ViewHeader title="ATR">
        <span className="push" />
        <Button icon={Columns2} aria-pressed={comparing} onClick={toggleComparing}>
          Compare
        </Button>
      </ViewHeader>
      <div className="page atr-page">
        <div className="atr-inputs">
          <AtrInput label="Answer to reset" text={text} onChange={(text) => useAtr.setState({ text, chosen: 0 })} />
          {comparing && <AtrInput label="Compare with" text={other} onChange={(other) => useAtr.setState({ other })} />}
        </div>
        {text.length > MAX_TEXT_LENGTH && (
          <Callout tone="notice" text="Only the first million characters are read. For more, use `cardbridge atr -`." />
        )}
        {shown && total > 1 && (
          <label className="atr-choice">
            {total > MAX_SHOWN ? `The first ${MAX_SHOWN} of ${total} ATRs` : `${total} ATRs in this text`}
            <select
              className="mono"
              value={atrs.indexOf(shown)}
              onChange={({ target }) => useAtr.setState({ chosen: Number(target.value) })}
            >
              {atrs.map((each, index) => (
                <option key={index} value={index}>
                  {spaced(each)} ({atrHealth(each).label.toLowerCase()})
                </option>
              ))}
            </select>
          </label>
        )}
        {!shown && <Nothing text={text} title="Inspect an ATR" />}
        {shown && !comparing && <AtrDetail key={spaced(shown)} explanation={shown} />}
        {shown && comparing && !second && <Nothing text={other} title="Give a second ATR" />}
        {shown && comparing && second && <Comparison first={shown} second={second} />}
      </div>
    </>
  );
}
