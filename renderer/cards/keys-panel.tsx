import { Download, FileInput, KeyRound, Plus, RefreshCw } from "lucide-react";
import { ALGORITHM_NAMES, type CardContents, PIV_SLOTS, SLOT_NAMES } from "../../shared/bridge/cards";
import type { CardSnapshot } from "../../shared/cards/card";
import { CertificateFacts, Fingerprint } from "../connections/certificate";
import { Button, CopyButton, IconButton } from "../ui/controls";
import { Fact, Panel } from "../ui/layout";
import { saveFile } from "../ui/save-file";
import { Callout } from "../ui/status";
import { hasFaults } from "./card-health";
import type { useContents } from "./use-contents";

interface KeysProps {
  card: CardSnapshot;
  reading: ReturnType<typeof useContents>;
  editable: boolean;
  onNewKey(): void;
  onImport(): void;
}

function Key({ id, card, contents }: { id: string; card: CardSnapshot; contents: CardContents | null }) {
  const key = card.keys.find((each) => each.id === id);
  const { certificate, problem } = contents?.certificates.find((each) => each.key === id) ?? {};
  const slot = card.type === "piv" && PIV_SLOTS.find((known) => known === id);
  const title = slot ? `Slot ${slot}: ${SLOT_NAMES[slot]}` : `Key ${id}`;
  return (
    <li aria-label={title}>
      <header>
        <KeyRound />
        <strong>{title}</strong>
        <span className="tag">{key ? ALGORITHM_NAMES[key.algorithm] : "No private key"}</span>
        {key && <span className="tag">{key.imported ? "Imported" : "Made on the card"}</span>}
        <span className="push" />
        {certificate && (
          <>
            <CopyButton text={certificate.pem} label="Copy the certificate" />
            <IconButton
              icon={Download}
              label="Save the certificate"
              onClick={() => saveFile(`certificate-${id}.crt`, "application/x-pem-file", certificate.pem)}
            />
          </>
        )}
      </header>
      {certificate ? (
        <dl className="facts">
          <CertificateFacts certificate={certificate} />
          <Fact name="UPN">{certificate.upn}</Fact>
          <Fact name="Usage">{certificate.usages.join(", ")}</Fact>
          <Fact name="SHA-256" mono>
            <Fingerprint hex={certificate.fingerprint} />
          </Fact>
        </dl>
      ) : (
        contents && (
          <p className="muted">
            {problem ?? "No certificate yet. Import the one that your CA issues for its request."}
          </p>
        )
      )}
    </li>
  );
}

export function KeysPanel({
  card,
  reading: { contents, problem, readAgain },
  editable,
  onNewKey,
  onImport,
}: KeysProps) {
  const certified = contents?.certificates.map(({ key }) => key) ?? [];
  const ids = [...new Set([...card.keys.map(({ id }) => id), ...certified])].sort();
  const readable = card.inserted && !hasFaults(card);
  const actions = (
    <>
      <IconButton icon={RefreshCw} label="Read the card again" disabled={!readable} onClick={readAgain} />
      <Button icon={FileInput} disabled={!editable} onClick={onImport}>
        Import…
      </Button>
      <Button icon={Plus} disabled={!editable} onClick={onNewKey}>
        New key…
      </Button>
    </>
  );
  return (
    <Panel title="Keys and certificates" actions={actions}>
      {ids.length === 0 ? (
        <p className="panel-note">
          No keys yet. Make one on the card and send its request to your CA, or import a PKCS#12 file.
        </p>
      ) : (
        <ul className="card-keys">
          {ids.map((id) => (
            <Key key={id} id={id} card={card} contents={contents} />
          ))}
        </ul>
      )}
      {readable && problem && <Callout tone="notice" text={problem} />}
      {!readable && !contents && ids.length > 0 && (
        <p className="panel-note ruled">
          {card.inserted ? "Clear the faults" : "Insert the card"} to read its certificates.
        </p>
      )}
    </Panel>
  );
}
