import { strToU8, zipSync } from "fflate";
import { Download } from "lucide-react";
import { useEffect, useState } from "react";
import type { AttestationExport, CardSnapshot } from "../../shared/cards/card";
import { messageOf } from "../../shared/errors";
import { ask, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Field, type ReadField, type ReadFile, TextArea } from "../ui/form";
import { saveFile } from "../ui/save-file";
import { Callout } from "../ui/status";
import { FormDialog, Secret, toBase64 } from "./card-form";
import { closeDialog } from "./cards-store";

const NO_KEY = "The TPM has made no key for this card yet, so there is only its AIK. Make a key first.";

function checksText({ checks }: AttestationExport): string {
  return checks.map(({ purpose, command, prints }) => `# ${purpose} It prints: ${prints}\n${command}\n`).join("\n");
}

function save(statement: AttestationExport): void {
  const files = statement.files.map(({ name, content }) => [name, strToU8(atob(content), true)]);
  const archive = zipSync({ ...Object.fromEntries(files), "checks.txt": strToU8(checksText(statement)) });
  saveFile("attestation.zip", "application/zip", Uint8Array.from(archive));
}

export function AttestationDialog({ card, onClose }: { card: CardSnapshot; onClose(): void }) {
  const [statement, setStatement] = useState<AttestationExport | null>(null);
  const [problem, setProblem] = useState<string | null>(null);
  const id = card.instanceId;
  useEffect(() => {
    ask("cards.attestation", { id }).then(setStatement, (error) => setProblem(messageOf(error)));
  }, [id]);
  return (
    <Dialog title="Attestation" onCancel={onClose}>
      <p className="muted">
        The TPM's signed statement that it made this card's keys, and that they cannot leave it. It holds no secret.
      </p>
      {card.keys.every(({ imported }) => imported) && <Callout tone="notice" text={NO_KEY} />}
      {problem && <Callout tone="error" text={problem} />}
      {statement && statement.checks.length > 0 && (
        <TextArea
          label="To check it with OpenSSL"
          hint="Run these in the unpacked folder. They are in its checks.txt too."
          rows={11}
          wrap="off"
          value={checksText(statement)}
          readOnly
        />
      )}
      <footer>
        <Button onClick={onClose} data-initial>
          Close
        </Button>
        <Button kind="primary" icon={Download} disabled={!statement} onClick={() => statement && save(statement)}>
          Save as .zip
        </Button>
      </footer>
    </Dialog>
  );
}

export function AttestationCaDialog() {
  const current = useEngine(({ cards }) => cards.attestationCa);
  async function send(field: ReadField, file: ReadFile): Promise<void> {
    const [certificate, privateKey] = [await toBase64(file("certificate")), await toBase64(file("key"))];
    await ask("cards.setAttestationCa", { certificate, privateKey, password: field("password") });
    closeDialog();
  }
  return (
    <FormDialog
      title="Attestation CA"
      action={current ? "Replace" : "Save"}
      working="Saving…"
      send={send}
      onClose={closeDialog}
    >
      <p className="muted">
        This CA certifies the attestation key (AIK) of each later card that asks for it. Its private key is kept in the
        vault.
      </p>
      {current && <Callout tone="ok" text={`It is now ${current}.`} />}
      <Field label="CA's certificate" name="certificate" type="file" required data-initial />
      <Field label="CA's private key" name="key" type="file" hint="In PEM." required />
      <div className="field-pair">
        <Secret label="Key's password" name="password" placeholder="If it has one" />
      </div>
    </FormDialog>
  );
}
