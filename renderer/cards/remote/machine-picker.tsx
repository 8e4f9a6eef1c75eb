import { Plus } from "lucide-react";
import { useState } from "react";
import type { MachineState } from "../../../shared/bridge/remote";
import { ask, useEngine } from "../../bridge/engine";
import { Button } from "../../ui/controls";
import { Field, type ReadField } from "../../ui/form";
import { FormDialog } from "../card-form";
import { useCards } from "../cards-store";

/** Adds a machine, or changes the account of `machine`. */
export function MachineDialog({ machine, onClose }: { machine?: MachineState; onClose(): void }) {
  async function send(field: ReadField): Promise<void> {
    const { address } = await ask("machines.save", { address: field("address"), user: field("user") });
    useCards.setState({ machine: address });
    onClose();
  }
  const action = machine ? "Save" : "Add";
  return (
    <FormDialog
      title={machine ? "Change the account" : "Add a machine"}
      action={action}
      working={action}
      send={send}
      onClose={onClose}
    >
      <p className="muted">
        The machine needs Cardbridge's remote management switched on, or Windows' own virtual smart card service. The
        password is asked for when you create or destroy a card.
      </p>
      <div className="field-pair">
        <Field
          label="Address"
          name="address"
          defaultValue={machine?.address}
          placeholder="name or name:port"
          hint="The port is 135 unless given."
          readOnly={machine !== undefined}
          required
          data-initial={machine ? undefined : true}
        />
        <Field
          label="Admin account"
          name="user"
          defaultValue={machine?.user}
          placeholder="name or DOMAIN\name"
          required
          data-initial
        />
      </div>
    </FormDialog>
  );
}

export function MachinePicker({ current }: { current?: MachineState }) {
  const machines = useEngine((state) => state.machines);
  const [adding, setAdding] = useState(false);
  return (
    <>
      <select
        className="machine-picker"
        aria-label="Machine"
        value={current?.address ?? ""}
        onChange={({ target }) => useCards.setState({ machine: target.value || null })}
      >
        <option value="">This computer</option>
        {machines.map(({ address }) => (
          <option key={address}>{address}</option>
        ))}
      </select>
      <Button kind="quiet" icon={Plus} title="Add machine" onClick={() => setAdding(true)}>
        Add machine
      </Button>
      {adding && <MachineDialog onClose={() => setAdding(false)} />}
    </>
  );
}
