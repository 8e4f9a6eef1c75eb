import { Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import { CLIENT_NAMES, type HostState, hostTitle } from "../../shared/bridge/hosts";
import { act } from "../bridge/engine";
import { Button, IconButton } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { Fact, Panel } from "../ui/layout";
import { Status } from "../ui/status";
import { CertificateFacts, Fingerprint } from "./certificate";
import { ConnectButton } from "./connect-button";
import { ConnectionPanel } from "./connection-panel";
import { editHost } from "./connections-store";
import { hostHealth } from "./host-health";

function CertificatePanel({ host }: { host: HostState }) {
  const [forgetting, setForgetting] = useState(false);
  const seen = host.relay?.connection?.certificate;
  const forget = (
    <Button kind="quiet" onClick={() => setForgetting(true)}>
      Forget
    </Button>
  );
  return (
    <Panel title="Host certificate" actions={host.trusted && forget}>
      {host.trusted ? (
        <dl className="facts">
          {seen?.fingerprint === host.trusted && <CertificateFacts certificate={seen} />}
          <Fact name="SHA-256" mono>
            <Fingerprint hex={host.trusted} />
          </Fact>
        </dl>
      ) : (
        <p className="panel-note">None is trusted yet. You are asked when you connect, before any card is offered.</p>
      )}
      {forgetting && (
        <Confirm
          title="Forget this certificate?"
          action="Forget"
          onConfirm={() => act("hosts.forgetCertificate", { id: host.id })}
          onClose={() => setForgetting(false)}
        >
          The next time you connect to <strong>{host.address}</strong>, you are asked about whichever one it shows.
        </Confirm>
      )}
    </Panel>
  );
}

export function HostDetail({ host }: { host: HostState }) {
  const [removing, setRemoving] = useState(false);
  const title = hostTitle(host);
  return (
    <section className="page host" aria-label={title}>
      <header className="host-header">
        <div>
          <h2 className="clip" title={title}>
            {title}
          </h2>
          <Status {...hostHealth(host)} />
        </div>
        <IconButton icon={Pencil} label="Edit" onClick={() => editHost(host)} />
        <IconButton icon={Trash2} label="Remove" onClick={() => setRemoving(true)} />
        <ConnectButton host={host} kind="primary" />
      </header>
      {host.relay && <ConnectionPanel host={host} relay={host.relay} />}
      <Panel title="Settings">
        <dl className="facts">
          <Fact name="Address" mono>
            {host.address}
          </Fact>
          <Fact name="User name">{host.user}</Fact>
          <Fact name="RDP client">{CLIENT_NAMES[host.client]}</Fact>
          <Fact name="Local port" mono>
            {host.localPort}
          </Fact>
        </dl>
      </Panel>
      <CertificatePanel host={host} />
      {removing && (
        <Confirm
          title="Remove this host?"
          action="Remove"
          onConfirm={() => act("hosts.remove", { id: host.id })}
          onClose={() => setRemoving(false)}
        >
          <strong>{title}</strong> leaves the list{host.relay && ", and its connection ends"}.
        </Confirm>
      )}
    </section>
  );
}
