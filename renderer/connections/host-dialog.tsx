import { useState } from "react";
import {
  CLIENT_NAMES,
  type ClientId,
  DIRECT_CLIENTS,
  logonsFor,
  MODES,
  type Mode,
  type SavedHost,
} from "../../shared/bridge/hosts";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Choice, Field, Tick, useSubmit } from "../ui/form";
import { Callout } from "../ui/status";
import { editHost, showHost, useConnections } from "./connections-store";
import { logonHint, logonName, usesRelay, WAYS } from "./ways";

function clientsFor(mode: Mode, known: ClientId[]): ClientId[] {
  if (mode !== "direct") return [...new Set<ClientId>([...known.filter((id) => id !== "remmina"), "manual"])];
  const found = DIRECT_CLIENTS.filter((id) => known.includes(id));
  return found.length > 0 ? found : DIRECT_CLIENTS;
}

function HostForm({ host }: { host: SavedHost | null }) {
  const { clients: installed, direct } = useEngine(({ about }) => about);
  const [mode, setMode] = useState(host?.mode ?? "relay");
  const [wishedClient, setClient] = useState(host?.client);
  const [wishedLogon, setLogon] = useState(host?.logon);
  const clients = clientsFor(mode, host ? [...installed, host.client] : installed);
  const client = clients.find((id) => id === wishedClient) ?? clients[0] ?? "manual";
  const logons = logonsFor(mode, client);
  const logon = logons.find((id) => id === wishedLogon) ?? (mode === "lend" ? "password" : "none");
  const started = installed.includes(client) ? "Started when you connect." : "It was not found on this computer.";

  const { onSubmit, problem, busy } = useSubmit(async (field) => {
    const port = field("localPort").trim();
    const { id } = await ask("hosts.save", {
      id: host?.id ?? null,
      address: field("address"),
      name: field("name"),
      user: field("user"),
      gateway: field("gateway"),
      client,
      mode,
      logon,
      // JSON would turn NaN into null, which means "choose one".
      localPort: port === "" ? null : Number(port) || 0,
    });
    editHost(null);
    showHost(id);
  });

  return (
    <form onSubmit={onSubmit}>
      <div className="field-pair">
        <Field
          label="Address"
          name="address"
          defaultValue={host?.address}
          placeholder="host or host:port"
          required
          data-initial
        />
        <Field label="Name" name="name" defaultValue={host?.name} placeholder="Optional" />
      </div>
      <fieldset className="ways">
        <legend>Way of connecting</legend>
        {MODES.filter((id) => id !== "direct" || direct || host?.mode === id).map((id) => (
          <Tick
            key={id}
            type="radio"
            name="mode"
            label={WAYS[id].name}
            hint={WAYS[id].hint}
            checked={mode === id}
            onChange={() => setMode(id)}
          />
        ))}
      </fieldset>
      <div className="field-pair">
        <Choice
          label="Logon"
          value={logon}
          options={logons}
          nameOf={(id) => logonName(id, mode)}
          onChange={setLogon}
          hint={logonHint({ logon, mode, client })}
        />
        <Field
          label="User name"
          name="user"
          defaultValue={host?.user}
          placeholder={logon === "none" ? "Optional" : "name or DOMAIN\\name"}
          required={logon !== "none"}
        />
      </div>
      {mode !== "lend" && (
        <div className="field-pair">
          <Choice
            label="RDP client"
            value={client}
            options={clients}
            nameOf={(id) => CLIENT_NAMES[id]}
            onChange={setClient}
            hint={client === "manual" ? "You get an address to paste into it." : started}
          />
          {usesRelay(mode) ? (
            <Field
              key="localPort"
              label="Local port"
              name="localPort"
              inputMode="numeric"
              defaultValue={host?.localPort}
              placeholder="Automatic"
              hint="Where the client finds Cardbridge."
            />
          ) : (
            <Field
              key="gateway"
              label="Gateway"
              name="gateway"
              defaultValue={host?.gateway}
              placeholder="Optional"
              hint="An RD Gateway, with the same account."
            />
          )}
        </div>
      )}
      {problem && <Callout tone="error" text={problem} />}
      <footer>
        <Button onClick={() => editHost(null)}>Cancel</Button>
        <Button type="submit" kind="primary" disabled={busy}>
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
