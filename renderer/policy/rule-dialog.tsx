import { useState } from "react";
import { ACTIONS, type Action, cardWords, LOCAL_PROGRAMS, type Rule } from "../../shared/policy/policy";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Choice, Field, TextArea, useSubmit } from "../ui/form";
import { hexPairs } from "../ui/format";
import { Callout } from "../ui/status";

export const ACTION_NAMES: Record<Action, string> = { allow: "Allow", deny: "Deny" };

/** Undefined for none, which matches everything. */
function entries(text: string, separator = /\n/): string[] | undefined {
  const found = text
    .split(separator)
    .map((entry) => entry.trim())
    .filter(Boolean);
  return found.length > 0 ? found : undefined;
}

function cardOf(line: string): { atr: string; mask?: string } {
  const slash = line.indexOf("/");
  return slash < 0 ? { atr: line } : { atr: line.slice(0, slash), mask: line.slice(slash + 1) };
}

export function RuleDialog({ rule, onClose }: { rule: Rule | null; onClose(): void }) {
  const present = useEngine(({ pcsc }) => pcsc.readers);
  const [action, setAction] = useState(rule?.action ?? "deny");
  const [readers, setReaders] = useState(rule?.readers?.join("\n") ?? "");
  const [cards, setCards] = useState(rule?.cards?.map(cardWords).join("\n") ?? "");
  const { onSubmit, problem, busy } = useSubmit(async (field) => {
    const draft = {
      name: field("name"),
      action,
      hosts: entries(field("hosts"), /[\s,;]/),
      readers: entries(readers),
      cards: entries(cards)?.map(cardOf),
    };
    await ask("policy.saveRule", { replaces: rule?.name ?? null, rule: draft });
    onClose();
  });
  const offers = [
    ...present.map(({ name }) => ({ label: `Reader: ${name}`, line: name, set: setReaders })),
    ...present.flatMap(({ name, atr }) =>
      atr ? { label: `Card in ${name}`, line: hexPairs(atr), set: setCards } : [],
    ),
  ];
  function add(label: string): void {
    const offer = offers.find((each) => each.label === label);
    offer?.set((text) => [...new Set([...(entries(text) ?? []), offer.line])].join("\n"));
  }
  return (
    <Dialog title={rule ? "Edit rule" : "Add rule"} onCancel={onClose}>
      <form className="policy-form" onSubmit={onSubmit}>
        <div className="field-pair">
          <Field label="Name" name="name" defaultValue={rule?.name} data-initial />
          <Choice
            label="Action"
            value={action}
            options={ACTIONS}
            nameOf={(each) => ACTION_NAMES[each]}
            onChange={setAction}
          />
        </div>
        <TextArea
          label="Hosts"
          name="hosts"
          rows={2}
          placeholder="Any host"
          defaultValue={rule?.hosts?.join("\n")}
          hint={`One a line: *.example.com, 10.0.0.0/8, desk:3390, or ${LOCAL_PROGRAMS} for programs on a pcscd socket.`}
        />
        <TextArea
          label="Readers"
          rows={2}
          placeholder="Any reader"
          value={readers}
          onChange={({ target }) => setReaders(target.value)}
          hint="One a line, by the device's own name, with * and ?."
        />
        <TextArea
          label="Cards"
          rows={2}
          placeholder="Any card"
          value={cards}
          onChange={({ target }) => setCards(target.value)}
          hint="One a line: an ATR in hex, or ATR / mask."
        />
        {offers.length > 0 && (
          <Choice
            label="Add what is here now"
            value=""
            options={["", ...offers.map(({ label }) => label)]}
            nameOf={(label) => label || "Choose a reader or a card…"}
            onChange={add}
          />
        )}
        {problem && <Callout tone="error" text={problem} />}
        <footer>
          <Button onClick={onClose}>Cancel</Button>
          <Button kind="primary" type="submit" disabled={busy}>
            Save
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}
