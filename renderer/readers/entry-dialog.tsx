import { Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Input } from "../../shared/bridge/commands";
import { act } from "../bridge/engine";
import { Button, IconButton } from "../ui/controls";
import { Confirm, Dialog } from "../ui/dialog";
import { type ReadField, useSubmit } from "../ui/form";
import { Callout } from "../ui/status";

interface DialogProps {
  title: string;
  action?: string;
  disabled?: boolean;
  save(field: ReadField): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

/** A form that closes once the engine has taken it, and otherwise says why not. */
export function EntryDialog({ title, action = "Save", disabled, save, onClose, children }: DialogProps) {
  const { onSubmit, problem, busy } = useSubmit((field) => save(field).then(onClose));
  return (
    <Dialog title={title} onCancel={onClose}>
      <form onSubmit={onSubmit}>
        {children}
        {problem && <Callout tone="error" text={problem} />}
        <footer>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" disabled={busy || disabled}>
            {action}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

const CONSEQUENCES = {
  aliases: "A program that uses this name no longer finds the reader.",
  groups: "Its readers stay as they are.",
  cardTypes: "Its ATR, mask and providers are lost, unless you have exported them.",
};

export function EntryActions({ table, name, onEdit }: Input<"readers.remove"> & { onEdit(): void }) {
  const [asking, setAsking] = useState(false);
  return (
    <>
      <IconButton icon={Pencil} label={`Edit ${name}`} onClick={onEdit} />
      <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => setAsking(true)} />
      {asking && (
        <Confirm
          title={`Remove ${name}?`}
          action="Remove"
          onConfirm={() => act("readers.remove", { table, name })}
          onClose={() => setAsking(false)}
        >
          {CONSEQUENCES[table]}
        </Confirm>
      )}
    </>
  );
}
