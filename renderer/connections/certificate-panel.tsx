import { useState } from "react";
import type { HostCertificate } from "../../shared/connection";
import { act } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { Fact, Panel } from "../ui/layout";
import { CertificateFacts, Fingerprint } from "./certificate";

interface CertificatePanelProps {
  address: string;
  trusted: string | null;
  /** What the host last showed. */
  seen?: HostCertificate | null;
}

export function CertificatePanel({ address, trusted, seen }: CertificatePanelProps) {
  const [forgetting, setForgetting] = useState(false);
  const forget = (
    <Button kind="quiet" onClick={() => setForgetting(true)}>
      Forget
    </Button>
  );
  return (
    <Panel title="Host certificate" actions={trusted && forget}>
      {trusted ? (
        <dl className="facts">
          {seen?.fingerprint === trusted && <CertificateFacts certificate={seen} />}
          <Fact name="SHA-256" mono>
            <Fingerprint hex={trusted} />
          </Fact>
        </dl>
      ) : (
        <p className="panel-note">None is trusted yet. You are asked when you connect, before any card is offered.</p>
      )}
      {forgetting && (
        <Confirm
          title="Forget this certificate?"
          action="Forget"
          onConfirm={() => act("certificates.forget", { address })}
          onClose={() => setForgetting(false)}
        >
          The next time you connect to <strong>{address}</strong>, you are asked about whichever one it shows.
        </Confirm>
      )}
    </Panel>
  );
}
