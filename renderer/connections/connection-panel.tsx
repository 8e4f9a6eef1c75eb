import { Activity } from "lucide-react";
import { CLIENT_NAMES, type HostState } from "../../shared/bridge/hosts";
import type { ConnectionSnapshot, RelaySnapshot } from "../../shared/connection";
import { act, useEngine } from "../bridge/engine";
import { showTraffic } from "../traffic/traffic-store";
import { Age } from "../ui/age";
import { Button, CopyButton } from "../ui/controls";
import { clock } from "../ui/format";
import { Fact, Panel } from "../ui/layout";
import { Callout, Status } from "../ui/status";
import { Fingerprint } from "./certificate";
import { Holdings } from "./holdings";
import { hostProblem, liveConnection, progressOf } from "./host-health";

const STEP_WORDS = { ok: "done", pending: "under way", error: "failed", idle: "not reached", notice: "in doubt" };

function AwaitingClient({ host, relay }: { host: HostState; relay: RelaySnapshot }) {
  const ended = relay.connection?.ended;
  return (
    <>
      <div className="invitation">
        <span className="muted">Point your RDP client at</span>
        <output className="mono" aria-label="Relay address">
          {relay.address}
        </output>
        <CopyButton text={relay.address} label="Copy the address" />
        <span className="push" />
        {host.client !== "manual" && (
          <Button onClick={() => act("hosts.connect", { id: host.id })}>Open {CLIENT_NAMES[host.client]}</Button>
        )}
      </div>
      <dl className="facts">
        <Fact name="Certificate">
          <div>The client is shown Cardbridge's own, with this SHA-256:</div>
          <span className="mono">
            <Fingerprint hex={relay.fingerprint} />
          </span>
        </Fact>
        <Fact name="Last ended">{ended && !ended.failed && `${clock(ended.at)}. ${ended.reason}`}</Fact>
      </dl>
    </>
  );
}

function LiveFacts({ connection, relay }: { connection: ConnectionSnapshot; relay: RelaySnapshot }) {
  const { clientName, clientBuild, clientAddress } = connection;
  return (
    <dl className="facts">
      <Fact name="Client">{clientName && `${clientName}, build ${clientBuild}`}</Fact>
      <Fact name="Route" mono>
        {clientAddress} → {relay.address} → {relay.target}
      </Fact>
      <Fact name="Connected for">
        <Age since={connection.startedAt} />
      </Fact>
      <Fact name="Device">
        {connection.replacedClientDevice && "Cardbridge's replaces the client's own smart-card device"}
      </Fact>
    </dl>
  );
}

function Contexts({ connection }: { connection: ConnectionSnapshot }) {
  const session = useEngine(({ pcsc }) => pcsc.sessions.find(({ id }) => id === connection.sessionId));
  return (
    <Panel
      title="Contexts and handles"
      actions={
        <Button kind="quiet" icon={Activity} onClick={() => showTraffic({ connection: connection.id })}>
          Show calls
        </Button>
      }
    >
      {session?.contexts.length ? (
        <Holdings sessions={[session]} />
      ) : (
        <p className="panel-note">No program on the host has the smart-card service open.</p>
      )}
    </Panel>
  );
}

export function ConnectionPanel({ host, relay }: { host: HostState; relay: RelaySnapshot }) {
  const live = liveConnection(host);
  const problem = hostProblem(host);
  const { refused } = relay;
  return (
    <>
      {problem && <Callout tone="error" text={problem} />}
      {refused && refused.at >= (relay.connection?.startedAt ?? 0) && (
        <Callout tone="notice" text={`${clock(refused.at)}. ${refused.reason}`} />
      )}
      <Panel title="Connection">
        <ol className="progress">
          {progressOf(host).map((step) => (
            <li key={step.label} aria-label={`${step.label}: ${STEP_WORDS[step.tone]}`}>
              <Status {...step} />
            </li>
          ))}
        </ol>
        {live ? <LiveFacts connection={live} relay={relay} /> : <AwaitingClient host={host} relay={relay} />}
      </Panel>
      {live && <Contexts connection={live} />}
    </>
  );
}
