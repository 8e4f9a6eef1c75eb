import { useEffect, useState } from "react";
import type { ReportPreview } from "../../shared/bridge/diagnose-commands";
import { messageOf } from "../../shared/errors";
import { KEEPABLE, KEEPABLE_WORDS, type Keepable } from "../../shared/trace/scrub/keep";
import { ask } from "../bridge/engine";
import { download } from "../bridge/transfer";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Tick } from "../ui/form";
import { clock, count, day } from "../ui/format";
import { Progress } from "../ui/progress";
import { saveFile } from "../ui/save-file";
import { Callout } from "../ui/status";
import { Tabs } from "../ui/tabs";
import { ReportSummary, ReportTimeline } from "./report-preview";

const TABS = [
  { id: "summary", title: "Summary" },
  { id: "timeline", title: "Timeline" },
  { id: "trace", title: "Trace" },
] as const;

const PARTS = { page: ["html", "text/html"], trace: ["trace.jsonl", "application/jsonl"] } as const;

async function save(part: keyof typeof PARTS): Promise<void> {
  const [extension, type] = PARTS[part];
  const content = await download(await ask("diagnose.saveReport", { part }));
  const now = Date.now();
  if (content) saveFile(`cardbridge-report-${day(now)}-${clock(now).replaceAll(":", "")}.${extension}`, type, content);
}

export function ReportDialog({ serial, onClose }: { serial: number; onClose(): void }) {
  const [keep, setKeep] = useState<Keepable[]>([]);
  const [tab, setTab] = useState<(typeof TABS)[number]["id"]>("summary");
  const [made, setMade] = useState<{ keep: Keepable[]; preview: ReportPreview } | null>(null);
  const [problem, setProblem] = useState<string | null>(null);
  useEffect(() => {
    let wanted = true;
    setProblem(null);
    ask("diagnose.report", { serial, keep }).then(
      (preview) => wanted && setMade({ keep, preview }),
      (error) => wanted && setProblem(messageOf(error)),
    );
    return () => {
      wanted = false;
    };
  }, [serial, keep]);
  // Only what is on show can be saved.
  const preview = made?.keep === keep ? made.preview : null;
  const saving = (part: keyof typeof PARTS) => () => save(part).catch((error) => setProblem(messageOf(error)));

  return (
    <Dialog title="Report for a ticket" onCancel={onClose}>
      <fieldset className="report-keep">
        <legend>Also keep</legend>
        {KEEPABLE.map((kind) => (
          <Tick
            key={kind}
            type="checkbox"
            label={KEEPABLE_WORDS[kind].title}
            hint={KEEPABLE_WORDS[kind].covers}
            checked={keep.includes(kind)}
            onChange={({ target }) => setKeep(target.checked ? [...keep, kind] : keep.filter((one) => one !== kind))}
          />
        ))}
      </fieldset>
      {problem && <Callout tone="error" text={problem} />}
      <div className="report-tabs">
        <Tabs label="What is in the report" tabs={TABS} current={tab} onChange={setTab}>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
          <section className="report-preview" aria-label="Preview" tabIndex={0}>
            {!preview && !problem && <Progress label="Making the report" />}
            {preview && tab === "summary" && <ReportSummary content={preview.content} />}
            {preview && tab === "timeline" && <ReportTimeline content={preview.content} />}
            {preview && tab === "trace" && (
              <>
                <p className="muted">
                  It has {count(preview.traceBytes, "byte")}, and begins as follows. Removed bytes are 2a.
                </p>
                <pre className="mono">{preview.traceStart}</pre>
              </>
            )}
          </section>
        </Tabs>
      </div>
      <footer>
        <Button onClick={onClose}>Close</Button>
        <Button disabled={!preview} onClick={saving("trace")}>
          Save the trace alone
        </Button>
        <Button kind="primary" disabled={!preview} onClick={saving("page")}>
          Save the report
        </Button>
      </footer>
    </Dialog>
  );
}
