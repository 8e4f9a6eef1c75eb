import "./connections.css";
import { Plus, Server } from "lucide-react";
import { hostTitle } from "../../shared/bridge/hosts";
import { useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Empty, ViewHeader } from "../ui/layout";
import { Status } from "../ui/status";
import { editHost, showHost, useConnections } from "./connections-store";
import { HostDetail } from "./host-detail";
import { foremostHost, hostHealth } from "./host-health";

export function ConnectionsView() {
  const hosts = useEngine((state) => state.hosts);
  const selectedId = useConnections(({ selected }) => selected);
  const selected = hosts.find(({ id }) => id === selectedId) ?? foremostHost(hosts) ?? hosts[0];
  const add = (kind?: "primary") => (
    <Button kind={kind} icon={Plus} onClick={() => editHost("new")}>
      Add host
    </Button>
  );
  return (
    <>
      <ViewHeader title="Connections">
        <span className="push" />
        {selected && add()}
      </ViewHeader>
      {selected ? (
        <div className="connections">
          <ul className="host-list" aria-label="Saved hosts">
            {hosts.map((host) => (
              <li key={host.id}>
                <button
                  type="button"
                  aria-current={host === selected}
                  title={host.address}
                  onClick={() => showHost(host.id)}
                >
                  <strong className="clip">{hostTitle(host)}</strong>
                  <Status {...hostHealth(host)} />
                </button>
              </li>
            ))}
          </ul>
          <HostDetail key={selected.id} host={selected} />
        </div>
      ) : (
        <Empty
          icon={Server}
          title="No hosts yet"
          text="Add the remote desktop where you need your card. Your usual RDP client then connects through Cardbridge, which serves the cards."
        >
          {add("primary")}
        </Empty>
      )}
    </>
  );
}
