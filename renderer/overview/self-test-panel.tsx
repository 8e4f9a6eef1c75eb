import { FlaskConical } from "lucide-react";
import type { SelfTestState } from "../../shared/bridge/state";
import { act, useEngine } from "../bridge/engine";
import { ShowCalls } from "../traffic/show-calls";
import { Button } from "../ui/controls";
import { clock } from "../ui/format";
import type { Health } from "../ui/health";
import { Panel } from "../ui/layout";
import { Status, Step } from "../ui/status";

const TONES = { passed: "ok", failed: "error", skipped: "idle" } as const;

function verdictOf({ steps, running }: SelfTestState): Health {
  if (running) return { tone: "pending", label: "Running" };
  const label = Object.keys(TONES)
    .map((outcome) => ({ outcome, number: steps.filter((step) => step.outcome === outcome).length }))
    .filter(({ number }) => number > 0)
    .map(({ outcome, number }) => `${number} ${outcome}`)
    .join(", ");
  return { tone: steps.some(({ outcome }) => outcome === "failed") ? "error" : "ok", label };
}

export function SelfTestButton() {
  const running = useEngine(({ selfTest }) => selfTest?.running ?? false);
  return (
    <Button icon={FlaskConical} aria-disabled={running} onClick={() => running || act("selfTest.run", {})}>
      Run self-test
    </Button>
  );
}

export function SelfTestPanel() {
  const selfTest = useEngine((state) => state.selfTest);
  const connection = useEngine(({ trace }) => trace.connections.findLast(({ kind }) => kind === "selftest")?.id);
  return (
    <Panel title="Self-test" actions={<SelfTestButton />}>
      {selfTest ? (
        <>
          <div className="verdict" role="status">
            <Status {...verdictOf(selfTest)} />
            <span className="muted">at {clock(selfTest.startedAt)}</span>
            <span className="push" />
            {connection !== undefined && <ShowCalls connection={connection} />}
          </div>
          <ol className="steps">
            {selfTest.steps.map(({ name, outcome, detail }) => (
              <Step key={name} name={name} outcome={outcome} tone={TONES[outcome]} detail={detail} />
            ))}
          </ol>
        </>
      ) : (
        <p className="panel-note">
          Sends real calls through both ends of the redirection protocol to a built-in test card. It needs no reader,
          card or host, and changes nothing on your own cards.
        </p>
      )}
    </Panel>
  );
}
