import { ArrowDown, ArrowUp, Lock, Pencil, Plus, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import {
  ACTIONS,
  type Action,
  cardWords,
  openPolicy,
  type PolicyDocument,
  type Rule,
} from "../../shared/policy/policy";
import { act } from "../bridge/engine";
import { Button, IconButton } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { Panel } from "../ui/layout";
import { Status } from "../ui/status";
import { ACTION_NAMES, RuleDialog } from "./rule-dialog";

function ActionStatus({ action }: { action: Action }) {
  return <Status tone={action === "allow" ? "ok" : "error"} label={ACTION_NAMES[action]} />;
}

function Patterns({ list, mono }: { list: string[] | undefined; mono?: boolean }) {
  if (!list) return <td className="muted">Any</td>;
  return (
    <td className={mono ? "mono" : undefined} title={list.join("\n")}>
      <span className="policy-words">{list.join(", ")}</span>
    </td>
  );
}

function RuleTable({ rules, controls }: { rules: Rule[]; controls(rule: Rule, index: number): ReactNode }) {
  return (
    <table className="table policy-rules">
      <thead>
        <tr>
          <th className="policy-order">No.</th>
          <th>Rule</th>
          <th className="policy-action">Action</th>
          <th>Hosts</th>
          <th>Readers</th>
          <th>Cards</th>
          <th className="policy-controls">Change</th>
        </tr>
      </thead>
      <tbody>
        {rules.map((rule, index) => (
          <tr key={rule.name}>
            <td className="muted">{index + 1}</td>
            <td title={rule.name}>
              <span className="policy-words">{rule.name}</span>
            </td>
            <td>
              <ActionStatus action={rule.action} />
            </td>
            <Patterns list={rule.hosts} />
            <Patterns list={rule.readers} />
            <Patterns list={rule.cards?.map(cardWords)} mono />
            <td>
              <span className="policy-buttons">{controls(rule, index)}</span>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Locked() {
  return (
    <span className="policy-locked muted">
      <Lock /> Locked
    </span>
  );
}

export function MachineRules({ path, policy }: { path: string; policy: PolicyDocument }) {
  const origin = (
    <span className="push clip muted" title={path}>
      Set by an administrator in {path}
    </span>
  );
  return (
    <Panel title="Machine rules" actions={origin}>
      {policy.rules.length > 0 && <RuleTable rules={policy.rules} controls={() => <Locked />} />}
      <div className="policy-default">
        When no rule matches <ActionStatus action={policy.default} />
        <span className="push muted">Your rules can deny more, but never allow what these deny.</span>
      </div>
    </Panel>
  );
}

export function UserRules({ policy: stored }: { policy: PolicyDocument | null }) {
  const policy = stored ?? openPolicy();
  const [editing, setEditing] = useState<Rule | "new" | null>(null);
  const [removing, setRemoving] = useState<string | null>(null);
  const { rules } = policy;

  // Not `disabled`, which would drop the focus of someone who moves a rule to an end by keyboard.
  const mover = (name: string, by: -1 | 1, atEnd: boolean) => (
    <IconButton
      icon={by < 0 ? ArrowUp : ArrowDown}
      label={`Move ${name} ${by < 0 ? "up" : "down"}`}
      aria-disabled={atEnd}
      onClick={() => atEnd || act("policy.moveRule", { name, by })}
    />
  );
  const controls = (rule: Rule, index: number) => (
    <>
      {mover(rule.name, -1, index === 0)}
      {mover(rule.name, 1, index === rules.length - 1)}
      <IconButton icon={Pencil} label={`Edit ${rule.name}`} onClick={() => setEditing(rule)} />
      <IconButton icon={Trash2} label={`Remove ${rule.name}`} onClick={() => setRemoving(rule.name)} />
    </>
  );
  const add = (
    <span className="push">
      <Button icon={Plus} onClick={() => setEditing("new")}>
        Add rule
      </Button>
    </span>
  );
  return (
    <Panel title="Your rules" actions={add}>
      {rules.length > 0 ? (
        <RuleTable rules={rules} controls={controls} />
      ) : (
        <p className="panel-note">You have no rules. A rule allows or denies cards by host, reader and ATR.</p>
      )}
      <div className="policy-default">
        <label htmlFor="policy-default">When no rule matches</label>
        <select
          id="policy-default"
          value={policy.default}
          onChange={({ target }) => act("policy.set", { default: target.value as Action })}
        >
          {ACTIONS.map((action) => (
            <option key={action} value={action}>
              {ACTION_NAMES[action]}
            </option>
          ))}
        </select>
        <span className="push muted">The first rule that matches decides.</span>
      </div>
      {editing && <RuleDialog rule={editing === "new" ? null : editing} onClose={() => setEditing(null)} />}
      {removing !== null && (
        <Confirm
          title="Remove this rule?"
          action="Remove"
          onConfirm={() => act("policy.removeRule", { name: removing })}
          onClose={() => setRemoving(null)}
        >
          “{removing}” stops applying at once, also to hosts that are connected.
        </Confirm>
      )}
    </Panel>
  );
}
