// The parts that the dialogs of Cards share. A secret lives only in its input, and goes with the dialog.
import { type ComponentProps, type ReactNode, useEffect, useRef } from "react";
import { MAX_IMPORT_BYTES } from "../../shared/bridge/cards";
import { UserError } from "../../shared/errors";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { Field, type ReadField, type ReadFile, useSubmit } from "../ui/form";
import { Callout } from "../ui/status";

interface FormDialogProps {
  title: string;
  action: string;
  /** What the action's button says while it works. */
  working: string;
  send(field: ReadField, file: ReadFile): Promise<unknown>;
  onClose(): void;
  /** Shown in place of the fields while it works. */
  progress?: ReactNode;
  /** Sends the defaults as it opens, so that the fields are seen only if that fails. */
  atOnce?: boolean;
  kind?: "primary" | "danger";
  children: ReactNode;
}

export function FormDialog(props: FormDialogProps) {
  const { title, action, working, send, onClose, progress, atOnce, kind = "primary", children } = props;
  const { onSubmit, problem, busy } = useSubmit(send);
  const showsProgress = busy && progress !== undefined;
  const form = useRef<HTMLFormElement>(null);
  const unsent = useRef(atOnce);
  useEffect(() => {
    if (unsent.current) form.current?.requestSubmit();
    unsent.current = false;
  }, []);
  useEffect(() => {
    const counted = form.current?.querySelector<HTMLInputElement>("[data-counted]");
    if (!counted || !/(PIN|PUK|key) is wrong/.test(problem ?? "")) return;
    // Or a second Enter would use up another try.
    counted.value = "";
    counted.focus();
  }, [problem]);
  return (
    <Dialog title={title} onCancel={onClose} held={busy && !showsProgress}>
      <form ref={form} className="card-form" onSubmit={onSubmit}>
        <div className="card-fields" hidden={showsProgress}>
          {children}
        </div>
        {showsProgress && progress}
        {problem && <Callout tone="error" text={problem} />}
        <footer>
          <Button onClick={onClose} disabled={busy && !showsProgress}>
            Cancel
          </Button>
          <Button type="submit" kind={kind} disabled={busy}>
            {busy ? working : action}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

export function Secret(field: ComponentProps<typeof Field>) {
  return <Field type="password" {...field} />;
}

/** A secret that is being chosen, typed twice. `readTwice` reads it. */
export function SecretTwice({ label, name, hint, required, ...rest }: ComponentProps<typeof Field>) {
  return (
    <div className="field-pair">
      <Secret label={label} name={name} hint={hint} required={required} {...rest} />
      <Secret label={`${label} again`} name={`${name}Again`} required={required} />
    </div>
  );
}

export function readTwice(field: ReadField, name: string, plural: string): string {
  if (field(name) !== field(`${name}Again`)) throw new UserError(`The two ${plural} differ. Type them again.`);
  return field(name);
}

export async function toBase64(content: Blob | null): Promise<string> {
  if (!content) return "";
  if (content.size > MAX_IMPORT_BYTES)
    throw new UserError(`The file is larger than ${MAX_IMPORT_BYTES / 1024} KB. Choose a certificate or key file.`);
  const bytes = await content.arrayBuffer().catch(() => {
    throw new UserError("The file cannot be read. Choose it again.");
  });
  return btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
}
