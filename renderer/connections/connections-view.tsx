import "./connections.css";
import { FileInput, Plus, Server } from "lucide-react";
import { hostTitle } from "../../shared/bridge/hosts";
import { useEngine } from "../bridge/engine";
import { useChecks } from "../checks/check-health";
import { HostCheckPage } from "../checks/host-check-page";
import { WorkstationCheckPage } from "../checks/workstation-check-page";
import { chooseFiles } from "../ui/choose-files";
import { Button } from "../ui/controls";
import { Empty, Entry, ViewHeader } from "../ui/layout";
import { editHost, showCheck, showHost, useConnections } from "./connections-store";
import { HostDetail } from "./host-detail";
import { foremostHost, hostHealth } from "./host-health";
import { importRdpFiles } from "./rdp-import";

const CHECK_PAGES = { host: HostCheckPage, workstation: WorkstationCheckPage };

export function ConnectionsView() {
  const hosts = useEngine((state) => state.hosts);
  const checks = useChecks();
  const { selected: selectedId, check } = useConnections();
  const selected = check ? undefined : (hosts.find(({ id }) => id === selectedId) ?? foremostHost(hosts) ?? hosts[0]);
  const CheckPage = check && CHECK_PAGES[check];
  const add = (kind?: "primary") => (
    <>
      <Button icon={FileInput} onClick={() => chooseFiles(importRdpFiles, ".rdp")}>
        Import .rdp files…
      </Button>
      <Button kind={kind} icon={Plus} onClick={() => editHost("new")}>
        Add host
      </Button>
    </>
  );
  return (
    <>
      <ViewHeader title="Connections">
        <span className="push" />
        {(selected || check) && add()}
      </ViewHeader>
      <div className="split">
        <div className="side-list">
          <h2>Checks</h2>
          <ul aria-label="Checks">
            {checks.map(({ id, name, health }) => (
              <Entry key={id} name={name} health={health} current={id === check} onClick={() => showCheck(id)} />
            ))}
          </ul>
          {hosts.length > 0 && <h2>Hosts</h2>}
          <ul aria-label="Saved hosts">
            {hosts.map((host) => (
              <Entry
                key={host.id}
                name={hostTitle(host)}
                title={host.address}
                health={hostHealth(host)}
                current={host === selected}
                onClick={() => showHost(host.id)}
              />
            ))}
          </ul>
        </div>
        {CheckPage && <CheckPage />}
        {selected && <HostDetail key={selected.id} host={selected} />}
        {!check && !selected && (
          <Empty
            icon={Server}
            title="No hosts yet"
            text="Add the remote desktop where you need your card, or drop its .rdp file here. Your usual RDP client then connects through Cardbridge, which serves the cards."
          >
            {add("primary")}
          </Empty>
        )}
      </div>
    </>
  );
}
