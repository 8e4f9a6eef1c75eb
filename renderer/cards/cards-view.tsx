import "./cards.css";
import "./remote/remote.css";
import { CreditCard, FlaskConical, Plus, ShieldCheck } from "lucide-react";
import { useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Empty, Entry, ViewHeader } from "../ui/layout";
import { Callout } from "../ui/status";
import { Tabs } from "../ui/tabs";
import { AttestationCaDialog } from "./attestation-dialogs";
import { CardDetail } from "./card-detail";
import { cardKind, virtualCardHealth } from "./card-health";
import { openDialog, showCard, useCards } from "./cards-store";
import { CreateDialog, TestLogonDialog } from "./create-dialogs";
import { AgentDialog } from "./remote/agent-dialog";
import { AgentPage } from "./remote/agent-page";
import { MachinePage } from "./remote/machine-page";
import { MachinePicker } from "./remote/machine-picker";
import { LockedVault, PassphraseDialog } from "./vault";

const DIALOGS = {
  create: CreateDialog,
  "test-logon": () => <TestLogonDialog atOnce />,
  "test-logon-options": TestLogonDialog,
  "attestation-ca": AttestationCaDialog,
  agent: () => <AgentDialog atOnce />,
  "agent-settings": AgentDialog,
};

const TABS = [
  { id: "cards", title: "Virtual cards" },
  { id: "agent", title: "Remote management" },
] as const;

function NewCardButtons({ kind }: { kind?: "primary" }) {
  return (
    <>
      <Button icon={FlaskConical} onClick={() => openDialog("test-logon")}>
        Test logon card
      </Button>
      <Button onClick={() => openDialog("test-logon-options")}>Test card for…</Button>
      <Button icon={Plus} kind={kind} onClick={() => openDialog("create")}>
        New card
      </Button>
    </>
  );
}

function Shelf() {
  const { cards, problems } = useEngine((state) => state.cards);
  const selectedId = useCards((state) => state.selected);
  const selected = cards.find(({ instanceId }) => instanceId === selectedId) ?? cards[0];
  return (
    <>
      {problems.length > 0 && (
        <div className="vault-problems">
          {problems.map((problem) => (
            <Callout key={problem} tone="error" text={problem} />
          ))}
        </div>
      )}
      {selected ? (
        <div className="split">
          <ul className="side-list" aria-label="Virtual cards">
            {cards.map((card) => (
              <Entry
                key={card.instanceId}
                name={card.name}
                title={card.name}
                detail={cardKind(card)}
                health={virtualCardHealth(card)}
                current={card === selected}
                onClick={() => showCard(card.instanceId)}
              />
            ))}
          </ul>
          <CardDetail key={`${selected.instanceId} ${selected.createdAt}`} card={selected} />
        </div>
      ) : (
        <Empty
          icon={CreditCard}
          title="No virtual cards"
          text="A virtual card sits in a reader of its own, and a remote desktop uses it like a physical one. A test logon card comes ready to use."
        >
          <NewCardButtons kind="primary" />
        </Empty>
      )}
    </>
  );
}

function ThisComputer() {
  const { vault, tpm } = useEngine((state) => state.cards);
  const tab = useCards((state) => state.tab);
  const attestationCa = tpm && vault !== "locked" && (
    <Button kind="quiet" icon={ShieldCheck} onClick={() => openDialog("attestation-ca")}>
      Attestation CA…
    </Button>
  );
  const cards = vault === "locked" ? <LockedVault /> : <Shelf />;
  return (
    <Tabs
      label="This computer"
      tabs={TABS}
      current={tab}
      onChange={(tab) => useCards.setState({ tab })}
      actions={attestationCa}
    >
      {tab === "agent" ? <AgentPage /> : cards}
    </Tabs>
  );
}

export function CardsView() {
  const hasCards = useEngine(({ cards }) => cards.cards.length > 0);
  const { machine: address, dialog, asksPassphrase } = useCards();
  const machine = useEngine(({ machines }) => machines.find((each) => each.address === address));
  const OpenDialog = dialog && (asksPassphrase ? PassphraseDialog : DIALOGS[dialog]);
  return (
    <>
      <ViewHeader title="Cards">
        <MachinePicker current={machine} />
        <span className="push" />
        {!machine && hasCards && <NewCardButtons />}
      </ViewHeader>
      {machine ? <MachinePage key={machine.address} machine={machine} /> : <ThisComputer />}
      {OpenDialog && <OpenDialog />}
    </>
  );
}
