import "./checks.css";
import { ListChecks, Square } from "lucide-react";
import type { HostCheckState } from "../../shared/bridge/checks";
import { act, ask, showFailure, useEngine } from "../bridge/engine";
import { CertificatePanel } from "../connections/certificate-panel";
import { LogonButton } from "../connections/connect-button";
import { WANTS_ACCOUNT } from "../connections/host-health";
import { ShowCalls } from "../traffic/show-calls";
import { Button, CopyButton } from "../ui/controls";
import { Field, useSubmit } from "../ui/form";
import { clock } from "../ui/format";
import { PageHeader, Panel } from "../ui/layout";
import { Callout } from "../ui/status";
import { hostCheckHealth, isChecking } from "./check-health";
import { checkWithLogon, useHostCheckForm } from "./host-check-store";
import { HostSteps } from "./host-steps";
import { hostReport } from "./reports";

function HostCheckForm({ check }: { check: HostCheckState | null }) {
  const { address, user } = useHostCheckForm() ?? check ?? { address: "", user: "" };
  const { onSubmit, problem, busy } = useSubmit(() =>
    user.trim() ? checkWithLogon({ address, user: user.trim() }) : ask("hostCheck.start", { address, user: "" }),
  );
  return (
    <form className="panel check-form" aria-label="What to check" onSubmit={onSubmit}>
      <Field
        label="Address"
        value={address}
        onChange={({ target }) => useHostCheckForm.setState({ address: target.value, user }, true)}
        placeholder="host or host:port"
        required
      />
      <Field
        label="User name"
        value={user}
        onChange={({ target }) => useHostCheckForm.setState({ address, user: target.value }, true)}
        placeholder="Needed to get past the logon"
      />
      {check && isChecking(check.attempt) ? (
        <Button key="stop" icon={Square} onClick={() => act("hostCheck.stop", {})}>
          Stop
        </Button>
      ) : (
        <Button key="check" type="submit" kind="primary" icon={ListChecks} disabled={busy}>
          Check
        </Button>
      )}
      {problem && <Callout tone="error" text={problem} />}
    </form>
  );
}

function Outcome({ check }: { check: HostCheckState }) {
  const { address, user, attempt, wanted } = check;
  const { steps, ended } = attempt;
  const open = steps.find(({ outcome }) => outcome !== "passed");
  const settled = open?.detail ? open : undefined;
  const actions = (
    <>
      <span className="muted clip">
        {address}
        {user && ` as ${user}`}, at {clock(attempt.startedAt)}
      </span>
      <span className="push" />
      <ShowCalls connection={attempt.id} />
      <CopyButton text={hostReport(check)} label="Copy the result" />
    </>
  );
  return (
    <>
      {!open && <Callout tone="ok" text="The host accepts smart-card redirection, and uses it." />}
      {settled && (
        <Callout
          tone={settled.outcome === "failed" ? "error" : "notice"}
          text={wanted === "account" ? WANTS_ACCOUNT : settled.detail}
        >
          <LogonButton wanted={wanted} onClick={() => checkWithLogon(check).catch(showFailure)} />
        </Callout>
      )}
      {open && !settled && ended && <Callout tone="idle" text={ended.reason} />}
      <Panel title="Steps" actions={actions}>
        <HostSteps steps={steps} told={settled} />
      </Panel>
      {check.trusted && <CertificatePanel address={address} trusted={check.trusted} seen={attempt.certificate} />}
    </>
  );
}

export function HostCheckPage() {
  const check = useEngine(({ hostCheck }) => hostCheck);
  return (
    <section className="page" aria-label="Check a host">
      <PageHeader title="Check a host" health={hostCheckHealth(check)} />
      <HostCheckForm check={check} />
      {check ? (
        <Outcome check={check} />
      ) : (
        <p className="check-intro">
          Cardbridge connects as a client with no screen, and reports each step from reaching the host to its first
          smart-card call. The first step that fails comes with its remedy. While the check runs, the host can use the
          readers that are switched on.
        </p>
      )}
    </section>
  );
}
