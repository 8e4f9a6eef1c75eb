import { useEffect, useState } from "react";
import type { RegPreview } from "../../shared/bridge/readers";
import { messageOf } from "../../shared/errors";
import { checkMask } from "../../shared/reg/mask-check";
import { ask } from "../bridge/engine";
import { upload } from "../bridge/transfer";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Tick } from "../ui/form";
import { count, hexPairs } from "../ui/format";
import { Progress } from "../ui/progress";
import { Callout, ToneIcon } from "../ui/status";
import { neverMatches } from "./card-type-dialog";
import { EntryDialog } from "./entry-dialog";
import { useReaders } from "./readers-store";

const close = () => useReaders.setState({ importing: null });

function Preview({ file, preview: { types, notes } }: { file: File; preview: RegPreview }) {
  const all = [...types.keys()];
  const [take, setTake] = useState(all);
  const [correct, setCorrect] = useState(all);
  const ticks = (at: number, chosen: number[], choose: (next: number[]) => void) => ({
    type: "checkbox",
    checked: chosen.includes(at),
    onChange: () => choose(chosen.includes(at) ? chosen.filter((each) => each !== at) : [...chosen, at]),
  });
  return (
    <EntryDialog
      title={`Import ${file.name}`}
      action={`Import ${count(take.length, "type")}`}
      disabled={take.length === 0}
      save={() => upload(file, (id) => ask("readers.importReg", { upload: id, take, correct }))}
      onClose={close}
    >
      <p>
        It has {count(types.length, "card type")}. They go into Cardbridge's own database, and no registry is changed.
      </p>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <ul className="dialog-list reg-preview" aria-label="In the file" tabIndex={0}>
        {notes.map((note, index) => (
          <li key={`note ${index}`} className="mask-problem">
            <ToneIcon tone="notice" />
            {note}
          </li>
        ))}
        {types.map(({ type, replaces }, at) => {
          const problem = checkMask(type);
          const fixed = problem?.correction;
          const correction =
            fixed &&
            (fixed.mask === type.mask
              ? `the ATR ${hexPairs(fixed.atr)}`
              : `the ATR ${hexPairs(fixed.atr)} and the mask ${hexPairs(fixed.mask)}`);
          return (
            <li key={type.name} aria-label={type.name}>
              <Tick
                label={`${type.name}${replaces ? " (replaces yours)" : ""}`}
                hint={<span className="mono">{hexPairs(type.atr)}</span>}
                {...ticks(at, take, setTake)}
              />
              {problem && take.includes(at) && (
                <div className="reg-correction">
                  <p className="mask-problem">
                    <ToneIcon tone="notice" />
                    {neverMatches(problem)}
                  </p>
                  {correction && (
                    <Tick label="Correct it" hint={`Store ${correction}.`} {...ticks(at, correct, setCorrect)} />
                  )}
                </div>
              )}
            </li>
          );
        })}
      </ul>
    </EntryDialog>
  );
}

export function RegImportDialog({ file }: { file: File }) {
  const [answer, setAnswer] = useState<{ file: File; preview?: RegPreview | null; problem?: string } | null>(null);
  useEffect(() => {
    const stop = new AbortController();
    upload(file, (id) => ask("readers.previewReg", { upload: id }), { signal: stop.signal }).then(
      (preview) => stop.signal.aborted || setAnswer({ file, preview }),
      (error) => stop.signal.aborted || setAnswer({ file, problem: messageOf(error) }),
    );
    return () => stop.abort();
  }, [file]);
  const { preview, problem } = answer?.file === file ? answer : { preview: null, problem: null };
  if (preview) return <Preview file={file} preview={preview} />;
  return (
    <Dialog title={`Import ${file.name}`} onCancel={close}>
      {problem ? <Callout tone="error" text={problem} /> : <Progress label="Reading the file" />}
      <footer>
        <Button onClick={close} data-initial>
          {problem ? "Close" : "Cancel"}
        </Button>
      </footer>
    </Dialog>
  );
}
