import { Download } from "lucide-react";
import { useState } from "react";
import { ALGORITHM_NAMES, CARD_ALGORITHMS, PIV_SLOTS, type PivSlot, SLOT_NAMES } from "../../shared/bridge/cards";
import type { CardSnapshot, KeyAlgorithm } from "../../shared/cards/card";
import { UserError } from "../../shared/errors";
import { ask } from "../bridge/engine";
import { Button, CopyButton } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Choice, Field, type ReadField, type ReadFile, TextArea, Tick } from "../ui/form";
import { saveFile } from "../ui/save-file";
import { FormDialog, Secret, toBase64 } from "./card-form";

interface EditProps {
  card: CardSnapshot;
  needsAdminKey: boolean;
  onChanged(): void;
  onClose(): void;
}

/** The fields that say where a key goes and who may put it there, and what they come to. */
function useEdit({ card, needsAdminKey }: EditProps, slotHint?: string) {
  const isPiv = card.type === "piv";
  const holdsKey = (slot: PivSlot) => card.keys.some(({ id }) => id === slot);
  const [slot, setSlot] = useState(PIV_SLOTS.find((each) => !holdsKey(each)) ?? "9A");
  return {
    slotField: isPiv && (
      <Choice
        label="Slot"
        value={slot}
        options={PIV_SLOTS}
        nameOf={(id) => `${id}: ${SLOT_NAMES[id]}${holdsKey(id) ? " (in use)" : ""}`}
        onChange={setSlot}
        hint={slotHint ?? "Logon uses 9A."}
      />
    ),
    logonFields: (
      <>
        {isPiv && holdsKey(slot) && (
          <Tick
            key={slot}
            type="checkbox"
            name="replace"
            label={`Replace the key in ${slot}`}
            hint="It is erased for good, with its certificate."
          />
        )}
        <div className="field-pair">
          <Secret label="PIN" name="pin" required data-counted />
          {isPiv && (
            <Secret
              label="Admin key"
              name="adminKey"
              required={needsAdminKey}
              placeholder={needsAdminKey ? "48 hex digits" : "The card keeps it"}
            />
          )}
        </div>
      </>
    ),
    read: (field: ReadField) => ({
      id: card.instanceId,
      pin: field("pin"),
      adminKey: field("adminKey"),
      slot,
      replace: field("replace") !== "",
    }),
  };
}

function RequestDialog({ made, onClose }: { made: { key: string; request: string }; onClose(): void }) {
  return (
    <Dialog title={`Key ${made.key} is made`} onCancel={onClose}>
      <p className="muted">
        Save or copy this request now, and send it to your CA. Then import the certificate that it returns.
      </p>
      <TextArea label="Certificate request" rows={10} value={made.request} readOnly />
      <footer>
        <Button onClick={onClose}>Close</Button>
        <span className="push" />
        <CopyButton text={made.request} label="Copy the request" />
        <Button
          kind="primary"
          icon={Download}
          data-initial
          onClick={() => saveFile(`request-${made.key}.csr`, "application/pkcs10", made.request)}
        >
          Save the request
        </Button>
      </footer>
    </Dialog>
  );
}

export function KeyDialog(props: EditProps) {
  const { card, onChanged, onClose } = props;
  const { slotField, logonFields, read } = useEdit(props);
  const [algorithm, setAlgorithm] = useState<KeyAlgorithm>("rsa2048");
  const [made, setMade] = useState<{ key: string; request: string } | null>(null);
  async function send(field: ReadField): Promise<void> {
    setMade(await ask("cards.makeKey", { ...read(field), algorithm, subject: field("subject"), upn: field("upn") }));
    onChanged();
  }
  if (made) return <RequestDialog made={made} onClose={onClose} />;
  return (
    <FormDialog
      title="New key and certificate request"
      action="Make the key"
      working="Making the key…"
      send={send}
      onClose={onClose}
    >
      <div className="field-pair">
        <Field
          label="Subject"
          name="subject"
          placeholder="CN=Name, O=Company"
          hint="A name alone will do."
          required
          data-initial
        />
        <Field
          label="User principal name"
          name="upn"
          placeholder="Optional"
          hint="With name@domain, it asks for logon."
        />
      </div>
      <div className="field-pair">
        <Choice
          label="Key"
          value={algorithm}
          options={CARD_ALGORITHMS[card.type]}
          nameOf={(id) => ALGORITHM_NAMES[id]}
          onChange={setAlgorithm}
        />
        {slotField}
      </div>
      {logonFields}
    </FormDialog>
  );
}

export function ImportDialog(props: EditProps) {
  const { slotField, logonFields, read } = useEdit(
    props,
    "For the file's key. A certificate alone goes beside its key.",
  );
  async function send(field: ReadField, file: ReadFile): Promise<void> {
    const [chosen, pasted] = [file("file"), field("pasted").trim()];
    if (Boolean(chosen) === Boolean(pasted)) throw new UserError("Either choose a file or paste a certificate.");
    await ask("cards.import", {
      ...read(field),
      file: await toBase64(chosen ?? new Blob([pasted])),
      password: field("password"),
    });
    props.onChanged();
    props.onClose();
  }
  return (
    <FormDialog title="Import a certificate" action="Import" working="Importing…" send={send} onClose={props.onClose}>
      <Field
        label="File"
        name="file"
        type="file"
        hint="A certificate for a key on this card (.cer, .crt, .pem, .p7b), or one with its key (.pfx, .p12)."
        data-initial
      />
      <TextArea label="Or paste it" name="pasted" rows={3} placeholder="-----BEGIN CERTIFICATE-----" />
      <div className="field-pair">
        <Secret label="File's password" name="password" placeholder="If it has one" />
        {slotField}
      </div>
      {logonFields}
    </FormDialog>
  );
}
