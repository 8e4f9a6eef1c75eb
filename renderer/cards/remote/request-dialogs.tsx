// Creating and destroying a card on another machine.
import { useEffect, useRef, useState } from "react";
import type { Secret as TypedSecret } from "../../../shared/bridge/commands";
import type { MachineState, RemoteCard, RemoteEnding } from "../../../shared/bridge/remote";
import { ATTESTATION_TYPES } from "../../../shared/cards/tpmvsc";
import { UserError } from "../../../shared/errors";
import { act, ask } from "../../bridge/engine";
import { useAnswer } from "../../bridge/use-answer";
import { Field, type ReadField, Tick } from "../../ui/form";
import { Callout } from "../../ui/status";
import { FormDialog, Secret } from "../card-form";
import { useNewCardFields } from "../new-card-fields";
import { StepList } from "../step-list";

const REUSED =
  "A machine gives a freed instance id to its next card. If this card was destroyed another way, the id may now be another's.";

interface RequestProps {
  machine: MachineState;
  onClose(): void;
}

type Request = (logon: { address: string; secret?: TypedSecret }, field: ReadField) => Promise<RemoteEnding>;

export function WorkSteps({ machine: { address, work } }: { machine: MachineState }) {
  return <StepList first={`Asking ${address}`} steps={work?.steps ?? []} />;
}

/** The dialog stays for a failure that can be put right in it. The page tells of every other ending. */
function useRequest({ machine, onClose }: RequestProps, request: Request) {
  const { address, user, passwordKept } = machine;
  const prepared = useAnswer("passwords.prepare", { address, user }, Number(passwordKept))?.result;
  const asks = !passwordKept || prepared?.saved === false;
  const password = useRef<HTMLInputElement>(null);
  const underWay = useRef(false);
  const [refused, setRefused] = useState(false);
  useEffect(() => {
    // The field is back on screen only once the progress has gone.
    if (!refused || !password.current?.offsetParent) return;
    password.current.value = "";
    password.current.focus();
    setRefused(false);
  });

  async function send(field: ReadField): Promise<void> {
    const secret = asks ? { text: field("password"), keep: field("keep") !== "" } : undefined;
    const sent = request({ address, secret }, field);
    underWay.current = true;
    const ending = await sent.finally(() => {
      underWay.current = false;
    });
    if (ending.outcome === "done" || ending.outcome === "cancelled" || ending.outcome === "unknown") return onClose();
    setRefused(ending.outcome === "refused");
    throw new UserError(ending.problem);
  }

  return {
    dialog: {
      send,
      progress: <WorkSteps machine={machine} />,
      onClose() {
        if (underWay.current) act("machines.cancel", { address });
        onClose();
      },
    },
    logonFields: asks ? (
      <div className="field-pair logon-fields">
        <Secret label={`Password of ${user}`} name="password" ref={password} required data-initial />
        <Tick
          type="checkbox"
          name="keep"
          label="Keep it in the system's keychain"
          hint={prepared?.whyNotKept ?? "Otherwise it serves this request only."}
          disabled={prepared?.whyNotKept !== null}
        />
      </div>
    ) : (
      <p className="muted logon-fields">
        The kept password of <strong>{user}</strong> is used.
      </p>
    ),
  };
}

export function RemoteCreateDialog(props: RequestProps) {
  const { fields, read } = useNewCardFields("gids", ATTESTATION_TYPES, "That machine needs a TPM for it.");
  const { dialog, logonFields } = useRequest(props, (logon, field) =>
    ask("machines.create", { ...logon, ...read(field) }),
  );
  return (
    <FormDialog title={`New card on ${props.machine.address}`} action="Create" working="Creating…" {...dialog}>
      <Field
        label="Name"
        name="name"
        hint="The card is GIDS, and that machine chooses where its keys are kept."
        required
        data-initial
      />
      {fields}
      {logonFields}
    </FormDialog>
  );
}

/** With no `card`, its instance id is typed. */
export function RemoteDestroyDialog({ card, ...props }: RequestProps & { card?: RemoteCard }) {
  const { dialog, logonFields } = useRequest(props, (logon, field) =>
    ask("machines.destroy", { ...logon, instanceId: card?.instanceId ?? field("instanceId") }),
  );
  return (
    <FormDialog
      title={`Destroy a card on ${props.machine.address}?`}
      action="Destroy"
      working="Destroying…"
      kind="danger"
      {...dialog}
    >
      <p>
        {card ? (
          <>
            <strong>{card.name}</strong> (<span className="mono">{card.instanceId}</span>)
          </>
        ) : (
          "The card"
        )}{" "}
        is erased for good, with its private keys. What was encrypted for it can no longer be read.
      </p>
      {card ? (
        <Callout tone="notice" text={REUSED} />
      ) : (
        <Field
          label="Instance id"
          name="instanceId"
          className="mono"
          placeholder="Such as ROOT\SMARTCARDREADER\0000"
          hint="On that machine, Cardbridge's Cards view or Windows' Device Manager shows it."
          required
          data-initial
        />
      )}
      {logonFields}
    </FormDialog>
  );
}
