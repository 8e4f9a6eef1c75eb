import { CLIENT_NAMES, type DirectSnapshot, type HostState, type LendingSnapshot } from "../../shared/bridge/hosts";
import type { ConnectionSnapshot, RelaySnapshot } from "../../shared/connection";
import { act, useEngine } from "../bridge/engine";
import { HostSteps } from "../checks/host-steps";
import { ShowCalls } from "../traffic/show-calls";
import { Age } from "../ui/age";
import { Button, CopyButton } from "../ui/controls";
import { clock } from "../ui/format";
import { Fact, Panel } from "../ui/layout";
import { Callout, Status } from "../ui/status";
import { Fingerprint } from "./certificate";
import { LogonButton } from "./connect-button";
import { Holdings } from "./holdings";
import { hostProblem, type LiveConnection, liveConnection, progressOf } from "./host-health";
import { connectHost } from "./logon";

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
        <Fact name="Logon">
          {host.logon === "password" &&
            host.client === "manual" &&
            `The client must log on as ${host.user}, with the same password.`}
        </Fact>
        <Fact name="Smart cards">
          {host.mode === "observe" && host.client === "manual" && "Turn on the client's own smart-card redirection."}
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

function RelayPanel({ host, relay }: { host: HostState; relay: RelaySnapshot }) {
  const { refused, connection } = relay;
  const live = connection && !connection.ended ? connection : null;
  const observing = live && host.mode === "observe";
  return (
    <>
      {refused && refused.at >= (connection?.startedAt ?? 0) && (
        <Callout tone="notice" text={`${clock(refused.at)}. ${refused.reason}`} />
      )}
      <Panel title="Connection" actions={observing && <ShowCalls connection={live.id} />}>
        <ol className="stages">
          {progressOf(host).map((step) => (
            <li key={step.label} aria-label={`${step.label}: ${STEP_WORDS[step.tone]}`}>
              <Status {...step} />
            </li>
          ))}
        </ol>
        {live ? <LiveFacts connection={live} relay={relay} /> : <AwaitingClient host={host} relay={relay} />}
        {observing && (
          <p className="panel-note ruled">The client serves the cards itself, so Cardbridge's switches do not apply.</p>
        )}
      </Panel>
    </>
  );
}

function LendingPanel({ lending }: { lending: LendingSnapshot }) {
  const { steps, ended, retryAt, startedAt } = lending;
  return (
    <Panel title="Connection">
      {!ended && <HostSteps steps={steps} told={steps.find(({ outcome }) => outcome === "failed")} />}
      <dl className="facts">
        <Fact name="Connected for">{!ended && <Age since={startedAt} />}</Fact>
        <Fact name="Last ended">{ended && clock(ended.at)}</Fact>
        <Fact name="Next attempt">{retryAt && clock(retryAt)}</Fact>
      </dl>
    </Panel>
  );
}

function DirectPanel({ host, direct }: { host: HostState; direct: DirectSnapshot }) {
  const client = CLIENT_NAMES[host.client];
  const words = {
    certificate: "Fetching the host's certificate.",
    started: `${client} has been started, and has not asked for the readers yet. Its window shows how far it has come.`,
    used: `${client} gets its readers from Cardbridge, so the switches and Traffic cover them.`,
  };
  return (
    <Panel title="Connection">
      <p className="panel-lead">{words[direct.stage]}</p>
      <dl className="facts">
        <Fact name="Route" mono>
          {[client, host.gateway, host.address].filter(Boolean).join(" → ")}
        </Fact>
        <Fact name="Socket" mono>
          {direct.socket}
        </Fact>
        <Fact name="Running for">
          <Age since={direct.startedAt} />
        </Fact>
      </dl>
    </Panel>
  );
}

function Contexts({ connection, direct }: { connection: LiveConnection; direct: boolean }) {
  const session = useEngine(({ pcsc }) => pcsc.sessions.find(({ id }) => id === connection.sessionId));
  return (
    <Panel title="Contexts and handles" actions={<ShowCalls connection={connection.id} />}>
      {session?.contexts.length ? (
        <Holdings sessions={[session]} />
      ) : (
        <p className="panel-note">No program on the host has the smart-card service open.</p>
      )}
      {direct && (
        <p className="panel-note ruled">One context is the socket's own, with which it watches the readers.</p>
      )}
    </Panel>
  );
}

export function ConnectionPanel({ host }: { host: HostState }) {
  const { relay, lending, direct, ended } = host;
  const live = liveConnection(host);
  const problem = hostProblem(host);
  return (
    <>
      {problem && (
        <Callout tone="error" text={problem}>
          <LogonButton wanted={host.wanted} onClick={() => connectHost(host)} />
        </Callout>
      )}
      {ended && !ended.failed && <Callout tone="idle" text={`${clock(ended.at)}. ${ended.reason}`} />}
      {relay && <RelayPanel host={host} relay={relay} />}
      {direct && <DirectPanel host={host} direct={direct} />}
      {live && host.mode !== "observe" && <Contexts connection={live} direct={direct !== null} />}
      {/* Its steps would push a stuck transaction off a small screen. */}
      {lending && <LendingPanel lending={lending} />}
    </>
  );
}
