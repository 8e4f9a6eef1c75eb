import "./checks.css";
import { Square } from "lucide-react";
import type { ConformanceState } from "../../shared/bridge/checks";
import type { RemoteReader, WorkstationSnapshot } from "../../shared/checks";
import type { Refusal } from "../../shared/connection";
import { act, useEngine } from "../bridge/engine";
import { ShowCalls } from "../traffic/show-calls";
import { Age } from "../ui/age";
import { Button, CopyButton } from "../ui/controls";
import { clock, hexPairs } from "../ui/format";
import { Fact, PageHeader, Panel } from "../ui/layout";
import { Callout, Status, ToneIcon } from "../ui/status";
import { workstationHealth } from "./check-health";
import { ConformancePanel } from "./conformance-panel";
import { InvitationPanel, ListenForm, Reach } from "./invitation";
import { remoteCardHealth, workstationReport } from "./reports";

function RemoteReaders({ readers }: { readers: RemoteReader[] }) {
  if (readers.length === 0) return <p className="panel-note ruled">It has no reader. Have one plugged in.</p>;
  return (
    <table className="table remote-readers">
      <thead>
        <tr>
          <th>Reader</th>
          <th className="card">Card</th>
          <th className="atr">ATR</th>
        </tr>
      </thead>
      <tbody>
        {readers.map(({ name, state, atr }) => (
          <tr key={name}>
            <td>{name}</td>
            <td>
              <Status {...remoteCardHealth(state)} />
            </td>
            <td className="mono">{hexPairs(atr)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Findings(props: { workstation: WorkstationSnapshot; conformance: ConformanceState | null }) {
  const { workstation, conformance } = props;
  const { problem, ended } = workstation;
  const reached = workstation.stage === "redirecting" && !problem;
  const report = workstationReport(workstation, conformance);
  const actions = (
    <>
      <span className="push" />
      <ShowCalls connection={workstation.id} />
      <CopyButton text={report} label="Copy the findings" />
    </>
  );
  return (
    <>
      {problem && <Callout tone="error" text={problem} />}
      {ended?.failed && <Callout tone="error" text={ended.reason} />}
      <Panel title={ended ? "Workstation, as last seen" : "Workstation"} actions={actions}>
        <div className="fact-columns">
          <dl className="facts">
            <Fact name="Name">{workstation.name}</Fact>
            <Fact name="From" mono>
              {workstation.address}
            </Fact>
            <Fact name="Connected for">{!ended && <Age since={workstation.startedAt} />}</Fact>
            <Fact name="Ended">{ended && `${clock(ended.at)}${ended.failed ? "" : `. ${ended.reason}`}`}</Fact>
          </dl>
          <dl className="facts">
            <Fact name="Client build">{String(workstation.build)}</Fact>
            <Fact name="Dialect">{workstation.dialect}</Fact>
            <Fact name="Security">{workstation.security}</Fact>
          </dl>
        </div>
        {reached && <RemoteReaders readers={workstation.readers} />}
      </Panel>
      {(conformance || (reached && !ended)) && (
        <ConformancePanel conformance={conformance} ready={reached && !ended} report={report} />
      )}
    </>
  );
}

function Refusals({ refusals }: { refusals: Refusal[] }) {
  return (
    <Panel title="Refused connections">
      <ol className="steps refusals">
        {refusals.map(({ at, clientAddress, reason }) => (
          <li key={`${at} ${clientAddress}`} className="step">
            <ToneIcon tone="notice" />
            <span>{clock(at)}</span>
            <span className="muted">{reason}</span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}

export function WorkstationCheckPage() {
  const check = useEngine(({ workstationCheck }) => workstationCheck);
  const invitation = check?.invitation;
  const workstation = check?.workstation;
  // Once the workstation is in, what was found matters more than how to get in.
  const connected = workstation?.ended === null;
  const findings = check && workstation && <Findings workstation={workstation} conformance={check.conformance} />;
  return (
    <section className="page" aria-label="Check a workstation">
      <PageHeader title="Check a workstation" health={workstationHealth(check)}>
        {invitation && (
          <Button icon={Square} onClick={() => act("workstationCheck.stop", {})}>
            Stop
          </Button>
        )}
      </PageHeader>
      {!invitation && <ListenForm />}
      {invitation && !(connected && invitation.loopback) && <Reach loopback={invitation.loopback} />}
      {connected && findings}
      {invitation && <InvitationPanel invitation={invitation} />}
      {check && check.refusals.length > 0 && <Refusals refusals={check.refusals} />}
      {!connected && findings}
      {!check && (
        <p className="check-intro">
          Cardbridge stands in for a host. You get a file to send and a one-time password; when the person opens the
          file, you see their RDP client, readers and cards as a host would. No PIN is asked for.
        </p>
      )}
    </section>
  );
}
