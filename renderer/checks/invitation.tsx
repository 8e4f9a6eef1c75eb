import { Download, RadioTower } from "lucide-react";
import { useState } from "react";
import type { Invitation } from "../../shared/bridge/checks";
import { ask } from "../bridge/engine";
import { useAnswer } from "../bridge/use-answer";
import { Fingerprint } from "../connections/certificate";
import { Button, CopyButton } from "../ui/controls";
import { Choice, Field, useSubmit } from "../ui/form";
import { Fact, Panel } from "../ui/layout";
import { saveFile } from "../ui/save-file";
import { Callout } from "../ui/status";

const NOTHING = {};

export function Reach({ loopback }: { loopback: boolean }) {
  return loopback ? (
    <Callout tone="idle" text="Only this computer can reach that address. For another, listen on a network address." />
  ) : (
    <Callout
      tone="notice"
      text="Other computers on that network can reach this address. They need the one-time password to get in, and get no desktop and none of your cards."
    />
  );
}

export function ListenForm() {
  const addresses = useAnswer("workstationCheck.addresses", NOTHING, 0)?.result ?? [];
  const [wished, setWished] = useState<string>();
  const chosen = addresses.find(({ host }) => host === wished) ?? addresses[0];
  const { onSubmit, problem, busy } = useSubmit((field) => {
    const port = field("port").trim();
    return ask("workstationCheck.start", { host: chosen?.host ?? "", port: port === "" ? 0 : Number(port) || -1 });
  });
  const nameOf = (host: string) => {
    const own = addresses.find((address) => address.host === host);
    return `${host} (${own?.loopback ? "this computer only" : own?.adapter})`;
  };
  return (
    <form className="panel check-form" aria-label="Where to listen" onSubmit={onSubmit}>
      <Choice
        label="Listen on"
        value={chosen?.host ?? ""}
        options={addresses.map(({ host }) => host)}
        nameOf={nameOf}
        onChange={setWished}
      />
      <Field label="Port" name="port" inputMode="numeric" defaultValue={3390} placeholder="Any free one" />
      <Button type="submit" kind="primary" icon={RadioTower} disabled={busy || !chosen}>
        Listen
      </Button>
      <Reach loopback={chosen?.loopback ?? true} />
      {problem && <Callout tone="error" text={problem} />}
    </form>
  );
}

function Copyable({ name, text }: { name: string; text: string }) {
  return (
    <Fact name={name} mono>
      <output aria-label={name}>{text}</output>
      <CopyButton text={text} label={`Copy the ${name.toLowerCase()}`} />
    </Fact>
  );
}

export function InvitationPanel({ invitation }: { invitation: Invitation }) {
  const { address, user, password, fingerprint, rdpFile } = invitation;
  const save = (
    <Button icon={Download} onClick={() => saveFile("smart-card-check.rdp", "application/x-rdp", rdpFile)}>
      Save .rdp file
    </Button>
  );
  return (
    <Panel title="For the person at the workstation" actions={save}>
      <p className="panel-lead">
        Send the file, and give the password another way: it is not in the file. The file redirects smart cards and
        nothing else. The account ends when you stop.
      </p>
      <dl className="facts credentials">
        <Copyable name="Address" text={address} />
        <Copyable name="User name" text={user} />
        <Copyable name="Password" text={password} />
        <Fact name="Certificate" mono>
          <Fingerprint hex={fingerprint} />
        </Fact>
      </dl>
    </Panel>
  );
}
