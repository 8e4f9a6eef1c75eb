import { useId } from "react";
import { fromHex, toHex } from "../../shared/bytes";
import { useEngine } from "../bridge/engine";

interface AtrInputProps {
  label: string;
  text: string;
  onChange(text: string): void;
}

/** A paste box, and the cards in the readers to fill it from. */
export function AtrInput({ label, text, onChange }: AtrInputProps) {
  const id = useId();
  const readers = useEngine(({ pcsc }) => pcsc.readers).filter(({ atr }) => atr !== "");
  return (
    <div className="atr-input">
      <label htmlFor={id}>{label}</label>
      <select
        aria-label={`${label}: take from a reader`}
        value=""
        disabled={readers.length === 0}
        onChange={({ target }) => onChange(toHex(fromHex(target.value), " "))}
      >
        <option value="">{readers.length === 0 ? "No card in a reader" : "Take from a reader…"}</option>
        {readers.map(({ name, atr }) => (
          <option key={name} value={atr}>
            {name}
          </option>
        ))}
      </select>
      <textarea
        id={id}
        className="mono"
        rows={text.trim().includes("\n") ? 4 : 2}
        spellCheck={false}
        placeholder="Paste an ATR, or any text that holds one"
        value={text}
        onChange={({ target }) => onChange(target.value)}
      />
    </div>
  );
}
