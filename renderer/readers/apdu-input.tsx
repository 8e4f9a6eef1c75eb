import { type KeyboardEvent, useRef } from "react";

interface InputProps {
  text: string;
  /** Oldest first. */
  history: string[];
  onChange(text: string): void;
  onSend(): void;
}

export function ApduInput({ text, history, onChange, onSend }: InputProps) {
  /** How many entries back the arrows have gone, and what was being typed before they did. */
  const recall = useRef({ back: 0, draft: "" });

  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>): void {
    const { selectionStart, selectionEnd } = event.currentTarget;
    if (event.shiftKey || event.nativeEvent.isComposing) return;
    if (event.key === "Enter") {
      event.preventDefault();
      recall.current = { back: 0, draft: "" };
      onSend();
      return;
    }
    const up = event.key === "ArrowUp" && !text.slice(0, selectionStart).includes("\n");
    const down = event.key === "ArrowDown" && !text.slice(selectionEnd).includes("\n");
    if (!up && !down) return;
    if (text !== history.at(-recall.current.back) || recall.current.back === 0)
      recall.current = { back: 0, draft: text };
    const back = recall.current.back + (up ? 1 : -1);
    if (back < 0 || back > history.length) return;
    event.preventDefault();
    recall.current.back = back;
    onChange(back === 0 ? recall.current.draft : (history.at(-back) ?? ""));
  }

  return (
    <textarea
      className="mono"
      aria-label="Command or script"
      placeholder="Enter sends, Shift+Enter adds a line, ↑ recalls"
      rows={Math.min(8, Math.max(2, text.split("\n").length))}
      autoComplete="off"
      spellCheck={false}
      value={text}
      onChange={(event) => onChange(event.target.value)}
      onKeyDown={onKeyDown}
    />
  );
}
