import { hostTitle } from "../../shared/bridge/hosts";
import { useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { count } from "../ui/format";
import { Progress } from "../ui/progress";
import { Sentence, ToneIcon } from "../ui/status";
import { type Outcome, stopImport, useRdpImport } from "./rdp-import";

const MAX_NAMES = 100;

function OutcomeRow({ outcome }: { outcome: Outcome }) {
  const imported = "host" in outcome ? outcome.host : null;
  const saved = useEngine(({ hosts }) => hosts.find(({ id }) => id === imported?.id));
  const { notes = [], ignored = [], added } = imported ?? {};
  const tone = !imported ? "error" : !added ? "idle" : notes.length > 0 ? "notice" : "ok";
  return (
    <li aria-label={outcome.fileName}>
      <ToneIcon tone={tone} />
      <div>
        <strong>{outcome.fileName}</strong>
        {"problem" in outcome && <p>Not imported. {outcome.problem}</p>}
        {saved && added && <p>{`Added ${saved.address}${saved.user && `, for ${saved.user}`}.`}</p>}
        {saved && !added && <p>Already saved as {hostTitle(saved)}, which is unchanged.</p>}
        {notes.map((note) => (
          <p key={note}>
            <Sentence text={note} />
          </p>
        ))}
        {ignored.length > 0 && (
          <details className="muted">
            <summary>{count(ignored.length, "setting")} ignored</summary>
            {ignored.slice(0, MAX_NAMES).join(", ")}
            {ignored.length > MAX_NAMES && "…"}
          </details>
        )}
      </div>
    </li>
  );
}

export function RdpImportDialog() {
  const { outcomes, waiting } = useRdpImport();
  const [reading] = waiting;
  const total = outcomes.length + waiting.length;
  if (total === 0) return null;
  const added = outcomes.filter((outcome) => "host" in outcome && outcome.host.added).length;
  const close = () => useRdpImport.setState({ outcomes: [] });
  if (reading) {
    return (
      <Dialog key="reading" title={`Importing ${count(total, "file")}`} onCancel={stopImport} held>
        <Progress label={reading.name} fraction={outcomes.length / total} onCancel={stopImport} />
      </Dialog>
    );
  }
  return (
    <Dialog title={added === 0 ? "No host was added" : `${count(added, "host")} added`} onCancel={close}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long list is scrolled by keyboard */}
      <ul className="import-outcomes" aria-label="Files" tabIndex={0}>
        {outcomes.map((outcome, index) => (
          <OutcomeRow key={index} outcome={outcome} />
        ))}
      </ul>
      <footer>
        <Button kind="primary" onClick={close} data-initial>
          Done
        </Button>
      </footer>
    </Dialog>
  );
}
