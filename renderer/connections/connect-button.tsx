import { KeyRound, Plug, Unplug } from "lucide-react";
import type { HostState } from "../../shared/bridge/hosts";
import type { Wanted } from "../../shared/connection";
import { act } from "../bridge/engine";
import { Button } from "../ui/controls";
import { isRunning, liveConnection } from "./host-health";
import { connectHost } from "./logon";

export function ConnectButton({ host, kind }: { host: HostState; kind?: "primary" }) {
  return isRunning(host) ? (
    <Button icon={Unplug} onClick={() => act("hosts.disconnect", { id: host.id })}>
      {liveConnection(host) ? "Disconnect" : "Stop"}
    </Button>
  ) : (
    <Button icon={Plug} kind={kind} onClick={() => connectHost(host)}>
      Connect
    </Button>
  );
}

/** The way from a failure that another logon can mend to the dialog. */
export function LogonButton({ wanted, onClick }: { wanted: Wanted; onClick(): void }) {
  if (!wanted) return null;
  return (
    <Button icon={KeyRound} onClick={onClick}>
      {wanted === "account" ? "Log on…" : "Try again…"}
    </Button>
  );
}
