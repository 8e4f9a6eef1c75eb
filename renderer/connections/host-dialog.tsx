import { type ComponentProps, type SubmitEvent, useId, useState } from "react";
import { CLIENT_NAMES, type ClientId, type SavedHost } from "../../shared/bridge/hosts";
import { messageOf } from "../../shared/errors";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Callout } from "../ui/status";
import { editHost, showHost, useConnections } from "./connections-store";

function Field({ label, hint, ...input }: ComponentProps<"input"> & { label: string; hint?: string }) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        aria-describedby={hint && `${id}-hint`}
        autoComplete="off"
        spellCheck={false}
        maxLength={1000}
        {...input}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

function HostForm({ host }: { host: SavedHost | null }) {
  const installed = useEngine(({ about }) => about.clients);
  const [client, setClient] = useState<ClientId>(host?.client ?? installed[0] ?? "manual");
  const [problem, setProblem] = useState<string | null>(null);
  const [saving, setSaving] = useState(false);
  const clients = new Set<ClientId>([...installed, host?.client ?? "manual", "manual"]);
  const clientId = useId();

  async function save(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const text = (name: string) => String(form.get(name)).trim();
    setSaving(true);
    try {
      const { id } = await ask("hosts.save", {
        id: host?.id ?? null,
        address: text("address"),
        name: text("name"),
        user: text("user"),
        client,
        // JSON would turn NaN into null, which means "choose one".
        localPort: text("localPort") === "" ? null : Number(text("localPort")) || 0,
      });
      editHost(null);
      showHost(id);
    } catch (error) {
      setProblem(messageOf(error));
      setSaving(false);
    }
  }

  return (
    <form onSubmit={save}>
      <Field
        label="Address"
        name="address"
        defaultValue={host?.address}
        placeholder="host or host:port"
        required
        data-initial
      />
      <div className="field-pair">
        <Field label="Name" name="name" defaultValue={host?.name} placeholder="Optional" />
        <Field label="User name" name="user" defaultValue={host?.user} placeholder="Optional" />
      </div>
      <div className="field-pair">
        <div className="field">
          <label htmlFor={clientId}>RDP client</label>
          <select id={clientId} value={client} onChange={(event) => setClient(event.target.value as ClientId)}>
            {[...clients].map((id) => (
              <option key={id} value={id}>
                {CLIENT_NAMES[id]}
              </option>
            ))}
          </select>
          <small>{client === "manual" ? "You get an address to paste into it." : "Started when you connect."}</small>
        </div>
        <Field
          label="Local port"
          name="localPort"
          inputMode="numeric"
          defaultValue={host?.localPort}
          placeholder="Automatic"
          hint="Where the client finds Cardbridge."
        />
      </div>
      {problem && <Callout tone="error" text={problem} />}
      <footer>
        <Button onClick={() => editHost(null)}>Cancel</Button>
        <Button type="submit" kind="primary" disabled={saving}>
          Save
        </Button>
      </footer>
    </form>
  );
}

export function HostDialog() {
  const editing = useConnections((connections) => connections.editing);
  if (!editing) return null;
  return (
    <Dialog title={editing === "new" ? "Add a host" : "Edit the host"} onCancel={() => editHost(null)}>
      <HostForm host={editing === "new" ? null : editing} />
    </Dialog>
  );
}
