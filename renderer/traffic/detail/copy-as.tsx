import { Check, Copy } from "lucide-react";
import { Button, useCopy } from "../../ui/controls";

/** A copy button that says its form, as two stand side by side. */
export function CopyAs({ form, text }: { form: "hex" | "text"; text: string }) {
  const { copied, copy } = useCopy(text);
  const label = copied ? "Copied" : `Copy as ${form}`;
  return (
    <Button kind="quiet" icon={copied ? Check : Copy} aria-label={label} title={label} onClick={copy}>
      {form}
    </Button>
  );
}
