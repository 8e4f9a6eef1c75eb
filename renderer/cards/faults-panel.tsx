import { RotateCcw } from "lucide-react";
import { useState } from "react";
import type { CardFaults, CardSnapshot } from "../../shared/cards/card";
import { act, ask } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Choice, Field, Tick, useSubmit } from "../ui/form";
import { clock, duration, hexPairs } from "../ui/format";
import { Panel } from "../ui/layout";
import { Callout } from "../ui/status";
import { hasFaults } from "./card-health";

const NONE: CardFaults = { mute: false, delay: 0, pullInTransaction: false, unplugged: false, atr: null };
const DELAYS = ["0", "100", "500", "2000", "10000", "60000"];
const SWITCHES = [
  { id: "mute", label: "Mute card", hint: "It gives no answer." },
  { id: "pullInTransaction", label: "Pulled mid-transaction", hint: "At the next command in one." },
  { id: "unplugged", label: "Reader unplugged", hint: "The reader leaves every list." },
] as const;

export function FaultsPanel({ card }: { card: CardSnapshot }) {
  const { instanceId: id, faults } = card;
  const [resetAt, setResetAt] = useState<number | null>(null);
  const set = (change: Partial<CardFaults>) => act("cards.setFaults", { id, faults: change });
  const atr = useSubmit((field) => ask("cards.setFaults", { id, faults: { atr: field("atr").trim() || null } }));
  function reset(): void {
    act("cards.reset", { id });
    setResetAt(Date.now());
  }
  const actions = (
    <>
      <span className="muted clip" role="status">
        {resetAt ? `Reset at ${clock(resetAt)}.` : "To reproduce a report. They end when Cardbridge does."}
      </span>
      <span className="push" />
      {hasFaults(card) && (
        <Button kind="quiet" onClick={() => set(NONE)}>
          Clear all
        </Button>
      )}
      <Button icon={RotateCcw} disabled={!card.inserted} onClick={reset}>
        Reset the card
      </Button>
    </>
  );
  return (
    <Panel title="Faults" actions={actions}>
      <div className="faults">
        {SWITCHES.map(({ id: fault, label, hint }) => (
          <Tick
            key={fault}
            type="checkbox"
            label={label}
            hint={hint}
            checked={faults[fault]}
            onChange={({ target }) => set({ [fault]: target.checked })}
          />
        ))}
        <Choice
          label="Slow card"
          value={String(faults.delay)}
          options={DELAYS}
          nameOf={(delay) => (delay === "0" ? "No delay" : `${duration(Number(delay))} a command`)}
          onChange={(delay) => set({ delay: Number(delay) })}
        />
        <form className="inline-form" onSubmit={atr.onSubmit}>
          <Field
            key={faults.atr}
            label="Custom ATR"
            name="atr"
            className="mono"
            defaultValue={hexPairs(faults.atr ?? "")}
            placeholder="The card's own"
          />
          <Button type="submit">Set</Button>
          {atr.problem && <Callout tone="error" text={atr.problem} />}
        </form>
      </div>
    </Panel>
  );
}
