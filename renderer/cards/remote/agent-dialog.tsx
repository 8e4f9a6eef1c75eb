import { Plus, X } from "lucide-react";
import { useEffect, useState } from "react";
import type { Result } from "../../../shared/bridge/commands";
import { MAX_ADMINS } from "../../../shared/bridge/remote";
import { ask, useEngine } from "../../bridge/engine";
import { useAnswer } from "../../bridge/use-answer";
import { Button, IconButton } from "../../ui/controls";
import { Choice, Field, type ReadField, Tick } from "../../ui/form";
import { FormDialog, Secret } from "../card-form";
import { closeDialog } from "../cards-store";

const NOTHING = {};
const EVERYWHERE = "0.0.0.0";
const DCOM_PORT = 135;

interface Row {
  key: number;
  user: string;
}

function Admins({ rows, kept, onChange }: { rows: Row[]; kept: string[]; onChange(rows: Row[]): void }) {
  const add = () => onChange([...rows, { key: Math.max(...rows.map(({ key }) => key)) + 1, user: "" }]);
  return (
    <>
      {rows.map(({ key, user }, index) => {
        const number = index === 0 ? "" : ` ${index + 1}`;
        return (
          <div key={key} className="admin-row">
            <Field
              label={`Admin account${number}`}
              value={user}
              onChange={({ target }) =>
                onChange(rows.map((row) => (row.key === key ? { key, user: target.value } : row)))
              }
              placeholder="name or DOMAIN\name"
              required
              data-initial={user ? undefined : true}
            />
            <Secret
              label={`Password${number}`}
              name={`password${key}`}
              placeholder={kept.includes(user) ? "The kept one" : undefined}
              required={!kept.includes(user)}
              data-initial
            />
            <IconButton
              icon={X}
              label={`Remove account ${index + 1}`}
              disabled={rows.length === 1}
              onClick={() => onChange(rows.filter((row) => row.key !== key))}
            />
          </div>
        );
      })}
      <div className="admin-more">
        <small className="muted">You choose these passwords. They are not this computer's own logons.</small>
        <Button icon={Plus} disabled={rows.length >= MAX_ADMINS} onClick={add}>
          Add an account
        </Button>
      </div>
    </>
  );
}

function AgentForm({ kept, whyNotKept, atOnce }: Result<"agent.prepare"> & { atOnce: boolean }) {
  const { listen, accounts } = useEngine(({ agent }) => agent);
  const own = useAnswer("workstationCheck.addresses", NOTHING, 0)?.result ?? [];
  const [host, setHost] = useState(listen.host);
  const [rows, setRows] = useState((accounts.length > 0 ? accounts : [""]).map((user, key) => ({ key, user })));

  function nameOf(option: string): string {
    const known = own.find((each) => each.host === option);
    if (option === EVERYWHERE) return `${option} (every network)`;
    return known ? `${option} (${known.loopback ? "this computer only" : known.adapter})` : option;
  }

  async function send(field: ReadField): Promise<void> {
    const port = field("port").trim() || String(DCOM_PORT);
    await ask("agent.start", {
      host,
      port: /^\d+$/.test(port) ? Number(port) : -1,
      accounts: rows.map(({ key, user }) => ({ user, password: field(`password${key}`) || undefined })),
      keep: field("keep") !== "",
    });
    closeDialog();
  }

  return (
    <FormDialog
      title="Switch on remote management"
      action="Switch on"
      working="Starting…"
      send={send}
      onClose={closeDialog}
      atOnce={atOnce && kept.length > 0 && kept.length === accounts.length}
    >
      <div className="field-pair">
        <Choice
          label="Listen on"
          value={host}
          options={[...new Set([...own.map((each) => each.host), EVERYWHERE, listen.host])]}
          nameOf={nameOf}
          onChange={setHost}
          hint="For another computer to get in, choose a network's address."
        />
        <Field
          label="Port"
          name="port"
          inputMode="numeric"
          defaultValue={listen.port}
          placeholder={String(DCOM_PORT)}
          hint={`Windows' own tools reach only port ${DCOM_PORT}. Give 0 for any free one.`}
        />
      </div>
      <Admins rows={rows} kept={kept} onChange={setRows} />
      <Tick
        type="checkbox"
        name="keep"
        label="Keep the passwords in the system's keychain"
        hint={whyNotKept ?? "It then comes back on when Cardbridge starts."}
        defaultChecked={kept.length > 0}
        disabled={whyNotKept !== null}
      />
    </FormDialog>
  );
}

/** With `atOnce` and kept passwords, it has nothing to ask. */
export function AgentDialog({ atOnce = false }) {
  const prepared = useAnswer("agent.prepare", NOTHING, 0)?.result;
  const on = useEngine(({ agent }) => agent.address !== null);
  // Unlocking the vault on the way here may have brought it back on.
  useEffect(() => {
    if (on) closeDialog();
  }, [on]);
  return prepared && !on ? <AgentForm {...prepared} atOnce={atOnce} /> : null;
}
