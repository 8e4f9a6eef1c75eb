import { type ReactNode, useId, useLayoutEffect, useRef } from "react";
import { Button } from "./controls";

interface DialogProps {
  title: string;
  onCancel(): void;
  /** Its work cannot be taken back, so Esc does not close it. */
  held?: boolean;
  children: ReactNode;
}

/** A modal dialog. Focus starts on the element marked `data-initial`, and returns to where it was. */
export function Dialog({ title, onCancel, held, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("[data-initial]")?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={ref}
      className="dialog"
      aria-labelledby={titleId}
      onCancel={held ? undefined : onCancel}
      onClose={({ currentTarget }) => held && currentTarget.isConnected && currentTarget.showModal()}
    >
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>
  );
}

interface ConfirmProps {
  title: string;
  action: string;
  onConfirm(): void;
  onClose(): void;
  children: ReactNode;
}

export function Confirm({ title, action, onConfirm, onClose, children }: ConfirmProps) {
  function confirm(): void {
    onConfirm();
    onClose();
  }
  return (
    <Dialog title={title} onCancel={onClose}>
      <p>{children}</p>
      <footer>
        <Button onClick={onClose} data-initial>
          Cancel
        </Button>
        <Button kind="danger" onClick={confirm}>
          {action}
        </Button>
      </footer>
    </Dialog>
  );
}
