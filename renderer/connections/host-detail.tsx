import { ListChecks, Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import { CLIENT_NAMES, type HostState, hostTitle } from "../../shared/bridge/hosts";
import { act } from "../bridge/engine";
import { offerHostCheck } from "../checks/host-check-store";
import { Button, IconButton } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { Fact, PageHeader, Panel } from "../ui/layout";
import { CertificatePanel } from "./certificate-panel";
import { ConnectButton } from "./connect-button";
import { ConnectionPanel } from "./connection-panel";
import { editHost } from "./connections-store";
import { hostHealth, isRunning } from "./host-health";
import { logonName, usesRelay, WAYS } from "./ways";

function SettingsPanel({ host }: { host: HostState }) {
  const { address, user, mode } = host;
  const forget = (
    <Button kind="quiet" onClick={() => act("passwords.forget", { address, user })}>
      Forget the password
    </Button>
  );
  return (
    <Panel title="Settings" actions={host.passwordSaved && forget}>
      <dl className="facts">
        <Fact name="Address" mono>
          {address}
        </Fact>
        <Fact name="Gateway" mono>
          {host.gateway}
        </Fact>
        <Fact name="Way">{WAYS[mode].name}</Fact>
        <Fact name="Logon">{logonName(host.logon, mode)}</Fact>
        <Fact name="User name">{user}</Fact>
        <Fact name="Password">{host.passwordSaved && "Kept in the system's keychain"}</Fact>
        <Fact name="RDP client">{mode !== "lend" && CLIENT_NAMES[host.client]}</Fact>
        <Fact name="Local port" mono>
          {usesRelay(mode) && host.localPort}
        </Fact>
      </dl>
    </Panel>
  );
}

export function HostDetail({ host }: { host: HostState }) {
  const [removing, setRemoving] = useState(false);
  const title = hostTitle(host);
  // Behind a gateway only the client sees the host's certificate, and Remmina asks about it by itself.
  const asksTrust = host.mode !== "direct" || (!host.gateway && host.client !== "remmina");
  const seen = (host.relay?.connection ?? host.lending)?.certificate;
  return (
    <section className="page host" aria-label={title}>
      <PageHeader title={title} health={hostHealth(host)}>
        <IconButton icon={Pencil} label="Edit" onClick={() => editHost(host)} />
        <IconButton icon={Trash2} label="Remove" onClick={() => setRemoving(true)} />
        {!host.gateway && (
          <Button icon={ListChecks} onClick={() => offerHostCheck(host)}>
            Check…
          </Button>
        )}
        <ConnectButton host={host} kind="primary" />
      </PageHeader>
      <ConnectionPanel host={host} />
      <SettingsPanel host={host} />
      {(asksTrust || host.trusted) && <CertificatePanel address={host.address} trusted={host.trusted} seen={seen} />}
      {removing && (
        <Confirm
          title="Remove this host?"
          action="Remove"
          onConfirm={() => act("hosts.remove", { id: host.id })}
          onClose={() => setRemoving(false)}
        >
          <strong>{title}</strong> leaves the list{isRunning(host) && ", and its connection ends"}.
        </Confirm>
      )}
    </section>
  );
}
