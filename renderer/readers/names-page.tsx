import { Plus } from "lucide-react";
import { useState } from "react";
import type { ReaderDatabase } from "../../shared/bridge/readers";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Choice, Field, Tick } from "../ui/form";
import { Panel } from "../ui/layout";
import { EntryActions, EntryDialog } from "./entry-dialog";

type Alias = ReaderDatabase["aliases"][number];
type Group = ReaderDatabase["groups"][number];

function AliasDialog({ alias, devices, onClose }: { alias: Alias; devices: string[]; onClose(): void }) {
  const [device, setDevice] = useState(alias.device);
  return (
    <EntryDialog
      title={alias.name ? "Edit the alias" : "New alias"}
      save={(field) => ask("readers.saveAlias", { was: alias.name || null, name: field("name"), device })}
      onClose={onClose}
    >
      <Field
        label="Name"
        name="name"
        defaultValue={alias.name}
        hint="Hosts see it beside the reader's own name."
        data-initial
      />
      <Choice
        label="Reader"
        value={device}
        options={[...new Set([...devices, alias.device])]}
        nameOf={String}
        onChange={setDevice}
      />
    </EntryDialog>
  );
}

function GroupDialog({ group, names, onClose }: { group: Group; names: string[]; onClose(): void }) {
  const [readers, setReaders] = useState(group.readers);
  const offered = [...new Set([...names, ...group.readers])];
  const toggle = (name: string, on: boolean) =>
    setReaders(on ? [...readers, name] : readers.filter((each) => each !== name));
  return (
    <EntryDialog
      title={group.name ? "Edit the group" : "New group"}
      save={(field) => ask("readers.saveGroup", { was: group.name || null, name: field("name"), readers })}
      onClose={onClose}
    >
      <Field label="Name" name="name" defaultValue={group.name} data-initial />
      {offered.length > 0 && (
        <ul className="dialog-list" aria-label="Members">
          {offered.map((name) => (
            <li key={name}>
              <Tick
                type="checkbox"
                label={name}
                checked={readers.includes(name)}
                onChange={({ target }) => toggle(name, target.checked)}
              />
            </li>
          ))}
        </ul>
      )}
    </EntryDialog>
  );
}

export function NamesPage({ database: { aliases, groups } }: { database: ReaderDatabase }) {
  const devices = useEngine(({ pcsc }) => pcsc.readers).map(({ name }) => name);
  const [alias, setAlias] = useState<Alias | null>(null);
  const [group, setGroup] = useState<Group | null>(null);
  const newAlias = (
    <Button
      icon={Plus}
      disabled={devices.length === 0}
      onClick={() => setAlias({ name: "", device: devices[0] ?? "" })}
    >
      New alias
    </Button>
  );
  const newGroup = (
    <Button icon={Plus} onClick={() => setGroup({ name: "", readers: [] })}>
      New group
    </Button>
  );
  return (
    <div className="page">
      <Panel title="Aliases" actions={newAlias}>
        {aliases.length === 0 && (
          <p className="panel-note">
            An alias is a second name for a reader, for a program that looks for one name only.
            {devices.length === 0 && " Plug in a reader to give it one."}
          </p>
        )}
        <ul className="database-entries">
          {aliases.map((each) => (
            <li key={each.name} aria-label={each.name}>
              <div>
                <strong>{each.name}</strong>
                <p className="muted">
                  {each.device} {!devices.includes(each.device) && <span className="tag">Unplugged</span>}
                </p>
              </div>
              <EntryActions table="aliases" name={each.name} onEdit={() => setAlias(each)} />
            </li>
          ))}
        </ul>
      </Panel>
      <Panel title="Groups" actions={newGroup}>
        {groups.length === 0 && (
          <p className="panel-note">
            A program can ask for one group's readers. SCard$DefaultReaders always holds them all.
          </p>
        )}
        <ul className="database-entries">
          {groups.map((each) => (
            <li key={each.name} aria-label={each.name}>
              <div>
                <strong>{each.name}</strong>
                <p className="muted">{each.readers.join(", ") || "No readers"}</p>
              </div>
              <EntryActions table="groups" name={each.name} onEdit={() => setGroup(each)} />
            </li>
          ))}
        </ul>
      </Panel>
      {alias && <AliasDialog alias={alias} devices={devices} onClose={() => setAlias(null)} />}
      {group && (
        <GroupDialog
          group={group}
          names={[...devices, ...aliases.map(({ name }) => name)]}
          onClose={() => setGroup(null)}
        />
      )}
    </div>
  );
}
