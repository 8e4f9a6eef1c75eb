import { FileText, TriangleAlert, X } from "lucide-react";
import { useState } from "react";
import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { count } from "../ui/format";
import { Progress } from "../ui/progress";
import { useJobs } from "./files";
import { showSource } from "./traffic-store";

export function JobBars() {
  return Object.entries(useJobs()).map(([id, { label, fraction, cancel }]) => (
    <div key={id} className="traffic-bar">
      <Progress label={label} fraction={fraction} onCancel={cancel} />
    </div>
  ));
}

function close(): void {
  showSource("live");
  act("traffic.closeFile", {});
}

export function FileBar() {
  const file = useEngine(({ trace }) => trace.file);
  const [listing, setListing] = useState(false);
  if (!file) return null;
  const { name, calls, skippedLines, skips, garbledLine } = file;
  return (
    <section className="traffic-bar file" aria-label="Opened file">
      <FileText />
      <p className="clip" title={name}>
        {count(calls, "call")} from a file, not live: <strong>{name}</strong>
      </p>
      {garbledLine !== null && <span>Line {garbledLine} is neither UTF-8 nor UTF-16, so names may be garbled.</span>}
      {skippedLines > 0 && (
        <Button kind="quiet" icon={TriangleAlert} aria-expanded={listing} onClick={() => setListing(!listing)}>
          {count(skippedLines, "line")} skipped
        </Button>
      )}
      <Button kind="quiet" icon={X} onClick={close}>
        Close file
      </Button>
      {listing && skippedLines > 0 && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
        <ul tabIndex={0} aria-label="Skipped lines">
          {skips.map(({ line, cause }) => (
            <li key={line}>
              Line {line}: {cause}.
            </li>
          ))}
          {skippedLines > skips.length && <li>And {count(skippedLines - skips.length, "more line")}.</li>}
        </ul>
      )}
    </section>
  );
}
