import { Plus, X } from "lucide-react";
import { useState } from "react";
import type { MachineState, RemoteCard } from "../../../shared/bridge/remote";
import { act } from "../../bridge/engine";
import { Button, CopyButton, IconButton } from "../../ui/controls";
import { Confirm } from "../../ui/dialog";
import { day } from "../../ui/format";
import { Fact, PageHeader, Panel } from "../../ui/layout";
import { Callout } from "../../ui/status";
import { MachineDialog } from "./machine-picker";
import { machineHealth } from "./remote-health";
import { RemoteCreateDialog, RemoteDestroyDialog, WorkSteps } from "./request-dialogs";

const NO_PROGRESS =
  "It could not connect back to this computer, so it showed no progress. A firewall here can cause that.";

type Open = { dialog: "create" | "destroy" | "account" | "forget" | "forget-card"; card?: RemoteCard };

function Ending({ address, last }: MachineState) {
  if (!last) return null;
  const dismiss = <IconButton icon={X} label="Dismiss" onClick={() => act("machines.dismiss", { address })} />;
  const [verb, subject] = last.action === "create" ? ["created", `"${last.card}"`] : ["destroyed", last.card];
  if (last.outcome !== "done") {
    const unknown = last.outcome === "unknown";
    const tone = last.outcome === "cancelled" ? "idle" : unknown ? "notice" : "error";
    return (
      <Callout tone={tone} text={`${unknown ? `It is not known whether ${subject} was ${verb}. ` : ""}${last.problem}`}>
        {dismiss}
      </Callout>
    );
  }
  const id = last.action === "create" ? ` as ${last.instanceId}` : "";
  return (
    <>
      <Callout tone="ok" text={`${subject} was ${verb}${id}, through ${last.interface}.`}>
        {dismiss}
      </Callout>
      {last.needsReboot && <Callout tone="notice" text="That machine must restart to finish." />}
      {!last.calledBack && <Callout tone="idle" text={NO_PROGRESS} />}
    </>
  );
}

function CreatedCards({ machine: { cards, work }, onOpen }: { machine: MachineState; onOpen(open: Open): void }) {
  const byId = (
    <Button kind="quiet" disabled={work !== null} onClick={() => onOpen({ dialog: "destroy" })}>
      Destroy by instance id…
    </Button>
  );
  return (
    <Panel title="Cards created from this console" actions={byId}>
      <p className="panel-note">
        {cards.length === 0 && "None yet. "}A machine cannot be asked for its cards, so this is only a record: it may
        have others, and one that is listed may be gone.
      </p>
      {cards.length > 0 && (
        <table className="table remote-cards">
          <thead>
            <tr>
              <th>Name</th>
              <th className="instance">Instance</th>
              <th className="created">Created</th>
              <th className="row-actions" aria-label="Actions" />
            </tr>
          </thead>
          <tbody>
            {cards.map((card) => (
              <tr key={card.instanceId}>
                <td title={card.name}>{card.name}</td>
                <td>
                  <div className="instance-id">
                    <span className="mono clip">{card.instanceId}</span>
                    <CopyButton text={card.instanceId} label="Copy the instance id" />
                  </div>
                </td>
                <td title={`Through ${card.interface}`}>{day(card.createdAt)}</td>
                <td className="row-actions">
                  <Button kind="quiet" onClick={() => onOpen({ dialog: "forget-card", card })}>
                    Forget…
                  </Button>
                  <Button kind="quiet" disabled={work !== null} onClick={() => onOpen({ dialog: "destroy", card })}>
                    Destroy…
                  </Button>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Panel>
  );
}

function OpenDialog({ dialog, card, ...props }: Open & { machine: MachineState; onClose(): void }) {
  const { address } = props.machine;
  if (dialog === "create") return <RemoteCreateDialog {...props} />;
  if (dialog === "destroy") return <RemoteDestroyDialog card={card} {...props} />;
  if (dialog === "account") return <MachineDialog {...props} />;
  const forget = () =>
    card ? act("machines.forgetCard", { address, instanceId: card.instanceId }) : act("machines.forget", { address });
  return (
    <Confirm
      title={`Forget this ${card ? "card" : "machine"}?`}
      action="Forget"
      onConfirm={forget}
      onClose={props.onClose}
    >
      <strong>{card?.name ?? address}</strong>{" "}
      {card
        ? "leaves this list. The card itself stays on the machine."
        : "leaves this console, with its kept password and its list of cards. The cards themselves stay on it."}
    </Confirm>
  );
}

export function MachinePage({ machine }: { machine: MachineState }) {
  const { address, user, passwordKept, work } = machine;
  const [open, setOpen] = useState<Open | null>(null);
  const busy = work !== null;
  const requesting = open?.dialog === "create" || open?.dialog === "destroy";
  const cancel = (
    <Button disabled={work?.cancelling} onClick={() => act("machines.cancel", { address })}>
      Cancel
    </Button>
  );
  const accountActions = (
    <>
      <span className="push" />
      {passwordKept && (
        <Button kind="quiet" onClick={() => act("passwords.forget", { address, user })}>
          Forget the password
        </Button>
      )}
      <Button kind="quiet" disabled={busy} onClick={() => setOpen({ dialog: "account" })}>
        Change…
      </Button>
    </>
  );
  return (
    <section className="page" aria-label={address}>
      <PageHeader title={address} health={machineHealth(machine)}>
        <Button kind="quiet" disabled={busy} onClick={() => setOpen({ dialog: "forget" })}>
          Forget this machine…
        </Button>
        <Button icon={Plus} kind="primary" disabled={busy} onClick={() => setOpen({ dialog: "create" })}>
          New card
        </Button>
      </PageHeader>
      {!requesting && <Ending {...machine} />}
      {!requesting && work && (
        <Panel title={work.action === "create" ? "Creating a card" : "Destroying a card"} actions={cancel}>
          <WorkSteps machine={machine} />
        </Panel>
      )}
      <CreatedCards machine={machine} onOpen={setOpen} />
      <Panel title="Account" actions={accountActions}>
        <dl className="facts">
          <Fact name="Admin">{user}</Fact>
          <Fact name="Password">{passwordKept ? "In the system's keychain" : "Asked for with each request"}</Fact>
        </dl>
      </Panel>
      {open && (
        // A cancelled request ends after its dialog, and must not close a later one.
        <OpenDialog {...open} machine={machine} onClose={() => setOpen((now) => (now === open ? null : now))} />
      )}
    </section>
  );
}
