import { OPTION_NAMES, type PolicyOption, type PolicySource } from "../../shared/policy/policy";
import { act } from "../bridge/engine";
import { Switch } from "../ui/controls";
import { Panel } from "../ui/layout";
import { Status } from "../ui/status";
import { Locked } from "./rule-panels";

const HINTS: [PolicyOption, string][] = [
  [
    "askBeforeKeyUse",
    "A host waits for your answer before it signs, decrypts or authenticates. No answer is a denial.",
  ],
  ["readOnly", "Hosts can read, log on and use keys, but cannot write, make keys or change a PIN."],
];

export function OptionsPanel({ machine, user }: { machine: PolicySource; user: PolicySource }) {
  function control(option: PolicyOption) {
    if (machine.policy?.[option]) {
      return (
        <>
          <Status tone="ok" label="On" />
          <Locked />
        </>
      );
    }
    if (user.problem) return <Status tone="idle" label="Unknown" />;
    const on = user.policy?.[option] ?? false;
    return <Switch label={OPTION_NAMES[option]} on={on} onChange={(next) => act("policy.set", { [option]: next })} />;
  }
  return (
    <Panel title="Options">
      {HINTS.map(([option, hint]) => (
        <div key={option} className="policy-option">
          <div>
            <strong>{OPTION_NAMES[option]}</strong>
            <p className="muted">{hint}</p>
          </div>
          {control(option)}
        </div>
      ))}
    </Panel>
  );
}
