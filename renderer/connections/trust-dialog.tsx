import type { HostCertificate } from "../../shared/connection";
import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Fact } from "../ui/layout";
import { CertificateFacts, Fingerprint } from "./certificate";

interface QuestionProps {
  address: string;
  certificate: HostCertificate;
  onAnswer(answer: { fingerprint: string; trust: boolean }): void;
}

function Question({ address, certificate, onAnswer }: QuestionProps) {
  const { fingerprint } = certificate;
  const answer = (trust: boolean) => onAnswer({ fingerprint, trust });
  return (
    <Dialog key={address + fingerprint} title="Trust this host?" onCancel={() => answer(false)}>
      <p>
        Cardbridge has not met <strong>{address}</strong> before. A host that you trust can use your cards, so check the
        fingerprint with its administrator. It is remembered, and any other is refused.
      </p>
      <dl className="facts boxed">
        <CertificateFacts certificate={certificate} />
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

export function TrustDialog() {
  const host = useEngine(({ hosts }) => hosts.find(({ question }) => question));
  const check = useEngine(({ hostCheck }) => hostCheck);
  const asker = host ?? check;
  if (!asker?.question) return null;
  return (
    <Question
      key={host?.id}
      address={asker.address}
      certificate={asker.question}
      onAnswer={(answer) =>
        host ? act("hosts.answerTrust", { id: host.id, ...answer }) : act("hostCheck.answerTrust", answer)
      }
    />
  );
}
