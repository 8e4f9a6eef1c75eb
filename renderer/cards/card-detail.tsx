import { CreditCard, Download, Eject, Trash2, X } from "lucide-react";
import { useState } from "react";
import { ATTESTATION_NAMES, CARD_TYPE_NAMES, DEFAULT_PIN } from "../../shared/bridge/cards";
import type { CardSnapshot } from "../../shared/cards/card";
import { act } from "../bridge/engine";
import { Button, CopyButton, IconButton } from "../ui/controls";
import { Confirm } from "../ui/dialog";
import { count, day } from "../ui/format";
import { Fact, PageHeader, Panel } from "../ui/layout";
import { saveFile } from "../ui/save-file";
import { Callout, Status } from "../ui/status";
import { AttestationDialog } from "./attestation-dialogs";
import { cardProblem, policyWords, virtualCardHealth } from "./card-health";
import { FaultsPanel } from "./faults-panel";
import { ImportDialog, KeyDialog } from "./key-dialogs";
import { KeysPanel } from "./keys-panel";
import { ChangePinDialog, UnblockDialog } from "./pin-dialogs";
import { useContents } from "./use-contents";
import { VpcdPanel } from "./vpcd-panel";

const BLANK = "The card has no file system, so it takes no key yet. Give it one with `gids-tool --initialize`.";
const TEST_CARD = `A test card: a host accepts it only if it trusts the throw-away CA. Made here, its first PIN is \`${DEFAULT_PIN}\`.`;

function DestroyDialog({ card, onClose }: { card: CardSnapshot; onClose(): void }) {
  const { instanceId: id, name, keys } = card;
  return (
    <Confirm
      title="Destroy this card?"
      action="Destroy"
      onConfirm={() => act("cards.destroy", { id })}
      onClose={onClose}
    >
      <strong>{name}</strong> is erased for good
      {keys.length > 0 &&
        `, with its ${keys.length === 1 ? "private key" : count(keys.length, "private key")}. What was encrypted for it can no longer be read`}
      .
    </Confirm>
  );
}

const DIALOGS = {
  destroy: DestroyDialog,
  key: KeyDialog,
  import: ImportDialog,
  pin: ChangePinDialog,
  unblock: UnblockDialog,
  attestation: AttestationDialog,
};

function Tries({ left }: { left: number }) {
  if (left === 0) return <Status tone="error" label="Blocked" />;
  return left === 1 ? <Status tone="notice" label="1 try left" /> : `${left} tries left`;
}

export function CardDetail({ card }: { card: CardSnapshot }) {
  const { instanceId: id, inserted, pinTriesLeft, pukTriesLeft } = card;
  const [dialog, setDialog] = useState<keyof typeof DIALOGS | null>(null);
  const [news, setNews] = useState<string | null>(null);
  const reading = useContents(card);
  const testCa = reading.contents?.testCa;
  const problem = cardProblem(card);
  const OpenDialog = dialog && DIALOGS[dialog];
  const reachable = inserted && !card.faults.unplugged;
  const pinActions = (
    <>
      <Button kind="quiet" disabled={!reachable || pinTriesLeft === 0} onClick={() => setDialog("pin")}>
        Change…
      </Button>
      <Button kind="quiet" disabled={!reachable || pukTriesLeft === 0} onClick={() => setDialog("unblock")}>
        Unblock…
      </Button>
    </>
  );
  const exportAttestation = card.attestation !== "none" && (
    <Button kind="quiet" onClick={() => setDialog("attestation")}>
      Attestation…
    </Button>
  );
  return (
    <section className="page" aria-label={card.name}>
      <PageHeader title={card.name} health={virtualCardHealth(card)}>
        <IconButton icon={Trash2} label="Destroy" onClick={() => setDialog("destroy")} />
        <Button
          icon={inserted ? Eject : CreditCard}
          kind={inserted ? undefined : "primary"}
          onClick={() => act("cards.setInserted", { id, inserted: !inserted })}
        >
          {inserted ? "Remove from reader" : "Insert"}
        </Button>
      </PageHeader>
      {problem && <Callout tone="error" text={problem} />}
      {news && !problem && (
        <Callout tone="ok" text={news}>
          <IconButton icon={X} label="Dismiss" onClick={() => setNews(null)} />
        </Callout>
      )}
      {!card.initialized && <Callout tone="notice" text={BLANK} />}
      {testCa && (
        <Callout tone="notice" text={TEST_CARD}>
          <Button icon={Download} onClick={() => saveFile("cardbridge-test-ca.crt", "application/x-pem-file", testCa)}>
            Save the test CA
          </Button>
        </Callout>
      )}
      <KeysPanel
        card={card}
        reading={reading}
        editable={reachable && card.initialized && !problem}
        onNewKey={() => setDialog("key")}
        onImport={() => setDialog("import")}
      />
      <div className="card-columns">
        <Panel title="Card" actions={exportAttestation}>
          <dl className="facts">
            <Fact name="Type">{CARD_TYPE_NAMES[card.type]}</Fact>
            <Fact name="Key store">
              {card.keyStore === "tpm" ? "TPM: the keys never leave it" : "Software: in the vault, not in hardware"}
            </Fact>
            <Fact name="Attestation">{card.attestation !== "none" && ATTESTATION_NAMES[card.attestation]}</Fact>
            <Fact name="Reader">{card.reader}</Fact>
            <Fact name="Instance" mono>
              {id}
              <CopyButton text={id} label="Copy the instance id" />
            </Fact>
            <Fact name="Created">{day(card.createdAt)}</Fact>
          </dl>
        </Panel>
        <Panel title="PIN" actions={pinActions}>
          <dl className="facts">
            <Fact name="PIN">{pinTriesLeft !== null && <Tries left={pinTriesLeft} />}</Fact>
            <Fact name="PUK">
              {pukTriesLeft === null ? "None: unblocking needs the admin key" : <Tries left={pukTriesLeft} />}
            </Fact>
            <Fact name="Admin key">
              {card.type === "piv" && reading.contents?.needsAdminKey === false && "On the card, behind the PIN"}
            </Fact>
            <Fact name="Policy">{card.pinPolicy ? policyWords(card.pinPolicy) : "None"}</Fact>
          </dl>
        </Panel>
      </div>
      <FaultsPanel card={card} />
      <VpcdPanel card={card} />
      {OpenDialog && (
        <OpenDialog
          card={card}
          needsAdminKey={reading.contents?.needsAdminKey ?? false}
          onChanged={reading.readAgain}
          onNews={setNews}
          onClose={() => setDialog(null)}
        />
      )}
    </section>
  );
}
