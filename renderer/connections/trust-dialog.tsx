import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Fact } from "../ui/layout";
import { CertificateFacts, Fingerprint } from "./certificate";

export function TrustDialog() {
  const host = useEngine(({ hosts }) => hosts.find(({ question }) => question));
  if (!host?.question) return null;
  const { fingerprint } = host.question;
  const answer = (trust: boolean) => act("hosts.answerTrust", { id: host.id, fingerprint, trust });
  return (
    <Dialog key={host.id + fingerprint} title="Trust this host?" onCancel={() => answer(false)}>
      <p>
        Cardbridge has not met <strong>{host.address}</strong> before. A host that you trust can use your cards, so
        check the fingerprint with its administrator. It is remembered, and any other is refused.
      </p>
      <dl className="facts boxed">
        <CertificateFacts certificate={host.question} />
        <Fact name="SHA-256" mono>
          <Fingerprint hex={fingerprint} />
        </Fact>
      </dl>
      <footer>
        <Button onClick={() => answer(false)} data-initial>
          Refuse
        </Button>
        <Button kind="primary" onClick={() => answer(true)}>
          Trust and connect
        </Button>
      </footer>
    </Dialog>
  );
}
