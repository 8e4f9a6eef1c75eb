import "./diagnose.css";
import { Activity, FolderOpen, KeyRound } from "lucide-react";
import { useEffect, useRef } from "react";
import { useEngine } from "../bridge/engine";
import { chooseFiles } from "../ui/choose-files";
import { Button } from "../ui/controls";
import { ViewHeader } from "../ui/layout";
import { Progress } from "../ui/progress";
import { Callout } from "../ui/status";
import { diagnoseFiles, diagnoseLive, useDiagnose } from "./diagnose-store";
import { ExaminedPanels } from "./examined-panels";
import { Sources } from "./sources";

function onPaste({ clipboardData, target }: ClipboardEvent): void {
  if (target instanceof HTMLInputElement || document.querySelector("dialog[open]")) return;
  const files = [...(clipboardData?.files ?? [])];
  const text = clipboardData?.getData("text/plain");
  void diagnoseFiles(files.length === 0 && text ? [new File([text], "Pasted text")] : files);
}

export function DiagnoseView() {
  const { examined, job, problem, withKeyLog } = useDiagnose();
  const hasLive = useEngine(({ findings }) => findings !== null);
  useEffect(() => {
    document.addEventListener("paste", onPaste);
    return () => document.removeEventListener("paste", onPaste);
  }, []);
  // Progress and problems are at the top, and a comparison scrolls away from there.
  const page = useRef<HTMLElement>(null);
  const news = job?.label ?? problem;
  useEffect(() => {
    if (news) page.current?.scrollTo({ top: 0 });
  }, [news]);
  return (
    <>
      <ViewHeader title="Diagnose">
        <span className="push" />
        <Button icon={Activity} disabled={!hasLive} onClick={diagnoseLive}>
          Use live traffic
        </Button>
        <Button icon={FolderOpen} onClick={() => chooseFiles(diagnoseFiles)}>
          Open…
        </Button>
      </ViewHeader>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and may hold nothing else to focus */}
      <section ref={page} className="page diagnose" aria-label="Diagnosis" tabIndex={0}>
        {job && <Progress label={job.label} fraction={job.fraction} onCancel={job.cancel} />}
        {problem && <Callout tone="error" text={problem} />}
        {withKeyLog && (
          <Callout
            tone="notice"
            text="An encrypted capture can be read only with the TLS key log that was made with it."
          >
            <Button icon={KeyRound} onClick={() => chooseFiles(([file]) => file && withKeyLog(file))}>
              Choose the key log…
            </Button>
          </Callout>
        )}
        {examined ? <ExaminedPanels key={examined.serial} examined={examined} /> : <Sources />}
      </section>
    </>
  );
}
