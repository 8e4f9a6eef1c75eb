import { FolderOpen } from "lucide-react";
import { useRef, useState } from "react";
import { count } from "../../shared/atr/field";
import { NAME_SOURCES } from "../../shared/atr/names";
import type { AtrResults, CardListState } from "../../shared/bridge/atr-commands";
import { messageOf } from "../../shared/errors";
import { ask } from "../bridge/engine";
import { upload } from "../bridge/transfer";
import { Button } from "../ui/controls";
import { Panel } from "../ui/layout";
import { Callout } from "../ui/status";
import { useAtr } from "./atr-store";

const FIRST_NAMES = 5;

function listWords(list: CardListState | null): string {
  if (!list) return "pcsc-tools' smartcard_list.txt names thousands of cards. Install that package, or load a copy.";
  const skipped = list.skipped > 0 ? `; ${count(list.skipped, "line")} not understood` : "";
  return `${list.supplied ? "Your list" : list.path} has ${count(list.patterns, "pattern")}${skipped}.`;
}

export function NamesPanel({ naming }: { naming: AtrResults["atr.name"] | null }) {
  const picker = useRef<HTMLInputElement>(null);
  const [failure, setFailure] = useState<string | null>(null);
  const [showAll, setShowAll] = useState(false);
  const problem = failure ?? naming?.list?.problem;

  function changeList(change: Promise<unknown>): void {
    setFailure(null);
    change.then(
      () => useAtr.setState(({ listRevision }) => ({ listRevision: listRevision + 1 })),
      (error) => setFailure(messageOf(error)),
    );
  }

  const load = (
    <Button icon={FolderOpen} kind="quiet" onClick={() => picker.current?.click()}>
      Load a list…
    </Button>
  );
  return (
    <Panel title="Card" actions={load}>
      <input
        ref={picker}
        type="file"
        hidden
        aria-label="List of cards"
        onChange={({ target }) => {
          const file = target.files?.[0];
          if (file) changeList(upload(file, (id) => ask("atr.supplyList", { id })).finally(() => (target.value = "")));
        }}
      />
      {naming && (
        <>
          <ul className="atr-names">
            {naming.names.slice(0, showAll ? undefined : FIRST_NAMES).map(({ source, name }) => (
              <li key={`${source} ${name}`}>
                <span>{name}</span> <span className="tag">{NAME_SOURCES[source]}</span>
              </li>
            ))}
            {naming.names.length > FIRST_NAMES && (
              <li>
                <button type="button" className="link" onClick={() => setShowAll(!showAll)}>
                  {showAll ? "Show fewer" : `Show all ${naming.names.length}`}
                </button>
              </li>
            )}
            {naming.names.length === 0 && <li className="muted">No card type or list knows this ATR.</li>}
          </ul>
          <div className="panel-note ruled atr-list-note">
            {problem && <Callout tone="error" text={problem} />}
            <p>
              {listWords(naming.list)}{" "}
              {naming.list?.supplied && (
                <button type="button" className="link" onClick={() => changeList(ask("atr.forgetList", {}))}>
                  Forget it
                </button>
              )}
            </p>
          </div>
        </>
      )}
    </Panel>
  );
}
