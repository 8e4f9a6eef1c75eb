import { HOST_STEPS, type HostStep } from "../../shared/checks";
import { Step } from "../ui/status";
import { STEP_WORDS } from "./reports";

const TONES = { passed: "ok", failed: "error", unproven: "notice", running: "pending", waiting: "idle" } as const;

/** `told` is a step whose detail is on screen already. */
export function HostSteps({ steps, told }: { steps: HostStep[]; told?: HostStep }) {
  return (
    <ol className="steps">
      {steps.map((step) => {
        const { id, outcome, detail } = step;
        const word = STEP_WORDS[outcome];
        const waiting =
          id === "call" && outcome === "running" && "Waiting for a program on the host to ask for a card.";
        const text = (step !== told && detail) || waiting || word.replace(/^./, (letter) => letter.toUpperCase());
        return <Step key={id} name={HOST_STEPS[id]} outcome={word} tone={TONES[outcome]} detail={text} />;
      })}
    </ol>
  );
}
