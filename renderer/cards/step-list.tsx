import { type CreateStep, STEP_WORDS } from "../../shared/bridge/cards";
import { ManagerStatus } from "../../shared/cards/tpmvsc";
import { Status } from "../ui/status";

const ENDINGS: CreateStep[] = [ManagerStatus.CARD_CREATED, ManagerStatus.CARD_DESTROYED];

/** The steps so far, of which the last is under way. `first` comes before any is reported. */
export function StepList({ steps, first }: { steps: CreateStep[]; first?: string }) {
  const reported = steps.filter((step) => !ENDINGS.includes(step)).map((step) => STEP_WORDS[step]);
  const shown = first ? [first, ...reported] : reported;
  return (
    <ol className="create-steps" aria-label="Progress" aria-live="polite">
      {shown.map((label, index) => (
        <li key={label}>
          <Status tone={index < shown.length - 1 ? "ok" : "pending"} label={label} />
        </li>
      ))}
    </ol>
  );
}
