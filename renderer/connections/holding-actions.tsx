import { Ellipsis } from "lucide-react";
import { act } from "../bridge/engine";
import { Confirm } from "../ui/dialog";
import { MenuButton, type MenuItem } from "../ui/menu-button";
import type { HoldingRow } from "./holding-rows";

const REMEDIES = {
  endTransaction: {
    title: "End this transaction?",
    action: "End the transaction",
    effect: "The next program in line gets the card, and the one that held it is told of the reset.",
  },
  dropHandle: {
    title: "Drop this handle?",
    action: "Drop the handle",
    effect: "The program's next call on the handle fails, and it must connect to the card again.",
  },
};

/** What the user is being asked to confirm. */
export interface Remedy {
  kind: keyof typeof REMEDIES;
  row: HoldingRow;
}

export function HoldingMenu({ row, onRemedy }: { row: HoldingRow; onRemedy(remedy: Remedy): void }) {
  const { sessionId, contextId, held, waiting } = row;
  const remedy = (kind: Remedy["kind"]) => ({
    label: `${REMEDIES[kind].action}…`,
    onSelect: () => onRemedy({ kind, row }),
  });
  const items: MenuItem[] = [];
  if (waiting) {
    items.push({ label: "Cancel the wait", onSelect: () => act("holdings.cancelWaits", { sessionId, contextId }) });
  }
  if (held?.transaction === "held") items.push(remedy("endTransaction"));
  if (held) items.push(remedy("dropHandle"));
  if (items.length === 0) return null;
  const label = held ? `Actions for handle ${row.handle}` : `Actions for context ${row.context}`;
  return <MenuButton label={label} icon={Ellipsis} iconOnly items={items} />;
}

export function RemedyDialog({ remedy: { kind, row }, onClose }: { remedy: Remedy; onClose(): void }) {
  const { title, action, effect } = REMEDIES[kind];
  const { sessionId, held } = row;
  if (!held) return null;
  return (
    <Confirm
      title={title}
      action={action}
      onConfirm={() => act(`holdings.${kind}`, { sessionId, handleId: held.id })}
      onClose={onClose}
    >
      The card in <strong>{row.reader}</strong> is reset, so what <strong>{row.holder}</strong> was doing with it is
      lost, and the PIN is asked for again. {effect}
    </Confirm>
  );
}
