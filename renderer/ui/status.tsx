import { CircleCheck, CircleDashed, CircleX, Clock3, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Health, Tone } from "./health";

const ICONS = { ok: CircleCheck, idle: CircleDashed, pending: Clock3, notice: TriangleAlert, error: CircleX };

export function ToneIcon({ tone }: { tone: Tone }) {
  const Icon = ICONS[tone];
  return <Icon className={`tone-icon ${tone}`} />;
}

export function Status({ tone, label }: Health) {
  return (
    <span className={`status ${tone}`} title={label}>
      <ToneIcon tone={tone} />
      <span className="clip">{label}</span>
    </span>
  );
}

/** A sentence from the engine, which puts commands between backticks. */
export function Sentence({ text }: { text: string }) {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}

/** One row of an `<ol className="steps">`. */
export function Step({ name, outcome, tone, detail }: { name: string; outcome: string; tone: Tone; detail: string }) {
  return (
    <li className="step" aria-label={`${name}: ${outcome}`}>
      <ToneIcon tone={tone} />
      <span>{name}</span>
      <span className="muted">
        <Sentence text={detail} />
      </span>
    </li>
  );
}

export function Callout({ tone, text, children }: { tone: Tone; text: string; children?: ReactNode }) {
  return (
    <div className={`callout ${tone}`} role={tone === "error" ? "alert" : "status"}>
      <ToneIcon tone={tone} />
      <p>
        <Sentence text={text} />
      </p>
      {children}
    </div>
  );
}
