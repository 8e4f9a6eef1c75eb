import "./overview.css";
import { Cable, ChevronRight, CreditCard, type LucideIcon, Plus, Server, Usb, Waypoints } from "lucide-react";
import { hostTitle } from "../../shared/bridge/hosts";
import { act, useEngine } from "../bridge/engine";
import { showOwnCards } from "../cards/cards-store";
import { useChecks } from "../checks/check-health";
import { ConnectButton, LogonButton } from "../connections/connect-button";
import { editHost, showCheck, showHost } from "../connections/connections-store";
import { foremostHost, hostHealth } from "../connections/host-health";
import { connectHost } from "../connections/logon";
import { showView, type ViewId } from "../shell/navigation";
import { Button, Switch } from "../ui/controls";
import { Panel, ViewHeader } from "../ui/layout";
import { Callout, Status } from "../ui/status";
import { DoctorPanel } from "./doctor-panel";
import { FindingsPanel } from "./findings-panel";
import { type Link, type LinkName, obstacleBeyond, obstacleIn, pathOf } from "./path";
import { SelfTestPanel } from "./self-test-panel";

const LINKS: Record<LinkName, { Icon: LucideIcon; view: ViewId }> = {
  Card: { Icon: CreditCard, view: "readers" },
  Reader: { Icon: Usb, view: "readers" },
  Cardbridge: { Icon: Waypoints, view: "traffic" },
  Channel: { Icon: Cable, view: "connections" },
  Host: { Icon: Server, view: "connections" },
};

function usePath(): Link[] {
  const pcsc = useEngine((state) => state.pcsc);
  const switches = useEngine((state) => state.switches);
  const hosts = useEngine((state) => state.hosts);
  const hostCheck = useEngine((state) => state.hostCheck);
  const cards = useEngine((state) => state.cards);
  return pathOf({ pcsc, cards, switches, hosts, hostCheck });
}

function PathPanel({ path }: { path: Link[] }) {
  const switches = useEngine((state) => state.switches);
  const hosts = useEngine((state) => state.hosts);
  const sound = useEngine(({ doctor }) => doctor.ok);
  const obstacle = sound ? obstacleIn(path) : obstacleBeyond(path);
  const failed = obstacle?.name === "Host" && obstacle.tone === "error" && foremostHost(hosts);
  const master = <Switch label="Redirection" on={switches.enabled} onChange={(on) => act("switches.setAll", { on })} />;
  return (
    <Panel title="Smart-card redirection" actions={master}>
      <ol className="path">
        {path.map(({ name, tone, label, detail, toCards }, index) => {
          const { Icon, view } = LINKS[name];
          return (
            <li
              key={name}
              aria-label={name}
              data-tone={tone}
              data-joined={tone === "ok" && path[index - 1]?.tone === "ok"}
            >
              <button type="button" onClick={() => (toCards && name === "Card" ? showOwnCards() : showView(view))}>
                <span className="path-icon">
                  <Icon />
                </span>
                <strong>{name}</strong>
                <Status tone={tone} label={label} />
                <span className="path-detail" title={detail}>
                  {detail}
                </span>
              </button>
            </li>
          );
        })}
      </ol>
      {(obstacle || sound) && (
        <Callout tone={obstacle?.tone ?? "ok"} text={obstacle?.advice ?? "Programs on the host can use your card."}>
          {failed && <LogonButton wanted={failed.wanted} onClick={() => connectHost(failed)} />}
          {obstacle?.toCards && (
            <Button icon={CreditCard} onClick={showOwnCards}>
              Virtual cards
            </Button>
          )}
        </Callout>
      )}
    </Panel>
  );
}

function HostsPanel() {
  const hosts = useEngine((state) => state.hosts);
  const add = (
    <Button icon={Plus} kind={hosts.length === 0 ? "primary" : undefined} onClick={() => editHost("new")}>
      Add host
    </Button>
  );
  return (
    <Panel title="Hosts" actions={add}>
      {hosts.length === 0 ? (
        <p className="panel-note">
          Your usual RDP client connects to a host through Cardbridge, which serves the cards.
        </p>
      ) : (
        <ul className="overview-hosts">
          {hosts.map((host) => (
            <li key={host.id}>
              <button type="button" title={host.address} onClick={() => showHost(host.id)}>
                <strong className="clip">{hostTitle(host)}</strong>
                <Status {...hostHealth(host)} />
              </button>
              <ConnectButton host={host} />
            </li>
          ))}
        </ul>
      )}
    </Panel>
  );
}

function ChecksPanel() {
  return (
    <Panel title="Checks">
      <ul className="overview-hosts overview-checks">
        {useChecks().map(({ id, name, health }) => (
          <li key={id}>
            <button type="button" className="opens" onClick={() => showCheck(id)}>
              <strong className="clip">{name}</strong>
              <Status {...health} />
              <ChevronRight />
            </button>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

export function OverviewView() {
  const problems = useEngine(({ about }) => about.problems);
  const cardProblems = useEngine(({ cards }) => cards.problems);
  const databaseProblem = useEngine(({ pcsc }) => pcsc.databaseProblem);
  const path = usePath();
  return (
    <>
      <ViewHeader title="Overview" />
      <div className="page">
        {problems.map((problem) => (
          <Callout key={problem} tone="notice" text={problem}>
            {cardProblems.includes(problem) && <Button onClick={showOwnCards}>Open Cards</Button>}
          </Callout>
        ))}
        {databaseProblem && <Callout tone="notice" text={databaseProblem} />}
        <DoctorPanel />
        <PathPanel path={path} />
        <FindingsPanel channelBlocked={path.some(({ name, tone }) => name === "Channel" && tone === "error")} />
        <div className="overview-columns">
          <HostsPanel />
          <div className="overview-stack">
            <ChecksPanel />
            <SelfTestPanel />
          </div>
        </div>
      </div>
    </>
  );
}
