import { Check, Copy } from "lucide-react";
import { useEffect, useState } from "react";
import { showFailure } from "../../bridge/engine";
import { Button } from "../../ui/controls";

/** A copy button that says its form, as two stand side by side. */
export function CopyAs({ form, text }: { form: "hex" | "text"; text: string }) {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [copied]);
  const label = copied ? "Copied" : `Copy as ${form}`;
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(true), showFailure);
  return (
    <Button kind="quiet" icon={copied ? Check : Copy} aria-label={label} title={label} onClick={copy}>
      {form}
    </Button>
  );
}
