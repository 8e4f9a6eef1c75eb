import { useId } from "react";
import { Button } from "./controls";

interface ProgressProps {
  label: string;
  /** From 0 to 1. Null or left out while the end is not known. */
  fraction?: number | null;
  onCancel?(): void;
}

export function Progress({ label, fraction, onCancel }: ProgressProps) {
  const id = useId();
  const known = typeof fraction === "number" && Number.isFinite(fraction);
  const percent = known ? Math.floor(Math.min(1, Math.max(0, fraction)) * 100) : undefined;
  return (
    <div className="progress">
      <span id={id} className="clip" title={label}>
        {label}
      </span>
      <div className="progress-track" role="progressbar" aria-labelledby={id} aria-valuenow={percent}>
        <div style={known ? { width: `${percent}%` } : undefined} />
      </div>
      {known && <span className="progress-percent">{percent}%</span>}
      {onCancel && <Button onClick={onCancel}>Cancel</Button>}
    </div>
  );
}
