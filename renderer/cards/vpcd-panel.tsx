import type { CardSnapshot } from "../../shared/cards/card";
import { ask } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Field, useSubmit } from "../ui/form";
import type { Health } from "../ui/health";
import { Panel } from "../ui/layout";
import { Callout, Status } from "../ui/status";

function vpcdHealth({ vpcd, inserted, faults }: CardSnapshot): Health {
  if (!vpcd) return { tone: "idle", label: "Not plugged in" };
  if (vpcd.connected) return { tone: "ok", label: "Plugged in" };
  return inserted && !faults.mute && !faults.unplugged
    ? { tone: "pending", label: "Waiting for vpcd" }
    : { tone: "idle", label: "Out of the reader" };
}

export function VpcdPanel({ card }: { card: CardSnapshot }) {
  const { instanceId: id, vpcd } = card;
  const { onSubmit, problem, busy } = useSubmit((field) =>
    ask("cards.setVpcd", { id, address: vpcd ? null : field("address") }),
  );
  return (
    <Panel title="Local programs" actions={<Status {...vpcdHealth(card)} />}>
      <p className="panel-lead">
        Programs on this computer see the card when it is plugged into vpcd, vsmartcard's reader driver, which you
        install separately.
      </p>
      <form className="inline-form vpcd" onSubmit={onSubmit}>
        <Field
          key={vpcd?.address}
          label="vpcd's address"
          name="address"
          className="mono"
          defaultValue={vpcd?.address}
          placeholder="127.0.0.1:35963"
          readOnly={vpcd !== undefined}
        />
        <Button type="submit" disabled={busy}>
          {vpcd ? "Unplug" : "Plug in"}
        </Button>
        {problem && <Callout tone="error" text={problem} />}
      </form>
    </Panel>
  );
}
