import "./policy.css";
import { useState } from "react";
import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { ViewHeader } from "../ui/layout";
import { Callout } from "../ui/status";
import { AuditPanel } from "./audit-panel";
import { OptionsPanel } from "./options-panel";
import { MachineRules, UserRules } from "./rule-panels";
import { TesterPanel } from "./tester-panel";

function BrokenUserPolicy({ problem }: { problem: string }) {
  const [asking, setAsking] = useState(false);
  return (
    <>
      <Callout tone="error" text={problem}>
        <Button onClick={() => setAsking(true)}>Start anew…</Button>
      </Callout>
      {asking && (
        <Confirm
          title="Start a new policy?"
          action="Start anew"
          onConfirm={() => act("policy.startAnew", {})}
          onClose={() => setAsking(false)}
        >
          The broken file is kept beside the new one. The new policy denies every card until you allow some.
        </Confirm>
      )}
    </>
  );
}

export function PolicyView() {
  const machine = useEngine(({ policy }) => policy.machine);
  const user = useEngine(({ policy }) => policy.user);
  return (
    <>
      <ViewHeader title="Policy" />
      <div className="page policy">
        {machine.problem && <Callout tone="error" text={machine.problem} />}
        {machine.policy && <MachineRules path={machine.path} policy={machine.policy} />}
        {user.problem ? <BrokenUserPolicy problem={user.problem} /> : <UserRules policy={user.policy} />}
        <div className="policy-pair">
          <OptionsPanel machine={machine} user={user} />
          <TesterPanel />
        </div>
        <AuditPanel />
      </div>
    </>
  );
}
