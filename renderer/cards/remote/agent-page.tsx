import { X } from "lucide-react";
import { act, useEngine } from "../../bridge/engine";
import { useAnswer } from "../../bridge/use-answer";
import { AuditTable } from "../../policy/audit-panel";
import { Button, CopyButton, IconButton, Switch } from "../../ui/controls";
import { Fact, PageHeader, Panel } from "../../ui/layout";
import { Callout } from "../../ui/status";
import { openDialog } from "../cards-store";
import { agentHealth } from "./remote-health";

const NOTHING = {};

function Requests() {
  const revision = useEngine(({ policy }) => policy.audit.revision);
  const lines = useAnswer("agent.events", NOTHING, revision)?.result;
  return (
    <Panel title="Recent requests and refusals">
      {lines?.length === 0 && <p className="panel-note">None yet. Each appears here, and in the audit log.</p>}
      {lines && lines.length > 0 && <AuditTable lines={lines} />}
    </Panel>
  );
}

export function AgentPage() {
  const agent = useEngine((state) => state.agent);
  const { listen, accounts, passwordsKept, address, loopback, whyOff } = agent;
  const stop = () => act("agent.stop", {});
  const actions = (
    <>
      <span className="push" />
      {passwordsKept && (
        <Button kind="quiet" onClick={() => act("agent.forgetPasswords", {})}>
          Forget the passwords
        </Button>
      )}
      {!address && (
        <Button kind="quiet" onClick={() => openDialog("agent-settings")}>
          {accounts.length > 0 ? "Change…" : "Set up…"}
        </Button>
      )}
    </>
  );
  return (
    <section className="page" aria-label="Remote management">
      <PageHeader title="Remote management" health={agentHealth(agent)}>
        <Switch
          label="Remote management"
          on={address !== null}
          onChange={(on) => (on ? openDialog("agent") : stop())}
        />
      </PageHeader>
      {whyOff && (
        <Callout tone="notice" text={`It was on when Cardbridge last ran. ${whyOff}`}>
          <IconButton icon={X} label="Leave it off" onClick={stop} />
        </Callout>
      )}
      <Panel title="Access" actions={actions}>
        <p className="panel-lead">
          While this is on, the admins named here can create and destroy this computer's virtual cards from their own
          console. They cannot use a card or read its keys.
        </p>
        <dl className="facts">
          <Fact name="Address">
            <span className="mono">
              {address ?? `${listen.host}, ${listen.port ? `port ${listen.port}` : "any free port"}`}
            </span>
            {address && <CopyButton text={address} label="Copy the address" />}
          </Fact>
          <Fact name="Reached by">
            {loopback ? "This computer only" : "Other computers, if the firewall lets them"}
          </Fact>
          <Fact name="Admins">{accounts.join(", ") || "None yet"}</Fact>
          <Fact name="Passwords">
            {accounts.length > 0 &&
              (passwordsKept
                ? "In the system's keychain. If it is on when Cardbridge quits, it comes back on."
                : "Not kept, so it is off after Cardbridge restarts.")}
          </Fact>
        </dl>
      </Panel>
      <Requests />
    </section>
  );
}
