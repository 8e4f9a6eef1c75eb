import { Plug, Unplug } from "lucide-react";
import type { HostState } from "../../shared/bridge/hosts";
import { act } from "../bridge/engine";
import { Button } from "../ui/controls";
import { showHost } from "./connections-store";
import { liveConnection } from "./host-health";

export function ConnectButton({ host, kind }: { host: HostState; kind?: "primary" }) {
  const { id } = host;
  function connect(): void {
    act("hosts.connect", { id });
    // The address to paste is shown there.
    if (host.client === "manual") showHost(id);
  }
  return host.relay ? (
    <Button icon={Unplug} onClick={() => act("hosts.disconnect", { id })}>
      {liveConnection(host) ? "Disconnect" : "Stop"}
    </Button>
  ) : (
    <Button icon={Plug} kind={kind} onClick={connect}>
      Connect
    </Button>
  );
}
