// biome-ignore-all lint/a11y/useFocusableInteractive: focus stays in the box, which names its active option
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the box hears the keys
import "./filter-box.css";
import { Search } from "lucide-react";
import { type KeyboardEvent, useLayoutEffect, useRef, useState } from "react";
import { MAX_FILTER_LENGTH } from "../../shared/bridge/traffic";
import { fieldAt, type Suggestion, suggest } from "../../shared/filter/complete";
import { type FilterProblem, parseFilter } from "../../shared/filter/parse";
import { useAnswer } from "../bridge/use-answer";
import { count } from "../ui/format";
import { ToneIcon } from "../ui/status";
import { useShortcut } from "../ui/use-shortcut";
import { focusList, setFilter, useTraffic } from "./traffic-store";

/** The text again, unseen behind the box's own, with a wavy line under each bad term. */
function underlined(text: string, problems: FilterProblem[]) {
  return problems.flatMap(({ start, end }, at) => [
    text.slice(problems[at - 1]?.end ?? 0, start),
    <u key={start}>{text.slice(start, end)}</u>,
  ]);
}

export function FilterBox() {
  const text = useTraffic(({ filter }) => filter.text);
  const source = useTraffic(({ filter }) => filter.source);
  const box = useRef<HTMLInputElement>(null);
  /** Null while the list of suggestions is shut. */
  const [caret, setCaret] = useState<number | null>(null);
  const [active, setActive] = useState(-1);
  const [scroll, setScroll] = useState(0);
  const [visit, setVisit] = useState(0);
  const caretAfterAccept = useRef<number | null>(null);

  const field = caret === null ? null : fieldAt(text, caret);
  const values = useAnswer("traffic.values", { source, field }, visit);
  const known = values?.input.field === field && values.input.source === source ? values.result : [];
  const suggestions = caret === null ? [] : suggest(text, caret, known);
  const open = suggestions.length > 0;
  // A term that is being completed is not wrong yet.
  const problems = parseFilter(text).problems.filter(
    ({ start, end }) => !(open && caret !== null && start <= caret && caret <= end),
  );
  const [problem] = problems;

  useShortcut((key) => {
    if (key === "/") box.current?.select();
    return key === "/";
  });

  useLayoutEffect(() => {
    const at = caretAfterAccept.current;
    if (at !== null) box.current?.setSelectionRange(at, at);
    caretAfterAccept.current = null;
    if (active >= 0) document.getElementById(`suggestion-${active}`)?.scrollIntoView({ block: "nearest" });
  });

  function suggestAt(at: number | null): void {
    setCaret(at);
    setActive(-1);
  }

  function accept(suggestion: Suggestion): void {
    setFilter({ text: suggestion.text });
    caretAfterAccept.current = suggestion.caret;
    // After a field's name come its values; after a value the term is whole.
    suggestAt(/[:>]/.test(suggestion.text.charAt(suggestion.caret - 1)) ? suggestion.caret : null);
  }

  function onKeyDown(event: KeyboardEvent<HTMLInputElement>): void {
    const { key, shiftKey, ctrlKey, currentTarget, nativeEvent } = event;
    if (nativeEvent.isComposing) return;
    const typing = caret !== null && /\S/.test(text.charAt(caret - 1));
    const chosen = suggestions[active] ?? (key === "Tab" && typing ? suggestions[0] : undefined);
    if (chosen && (key === "Enter" || (key === "Tab" && !shiftKey))) accept(chosen);
    else if (key === "Enter") focusList();
    else if (key === "ArrowDown" && open) setActive((active + 1) % suggestions.length);
    else if (key === "ArrowUp" && open) setActive((active > 0 ? active : suggestions.length) - 1);
    else if (key === "ArrowDown" || (key === " " && ctrlKey)) suggestAt(currentTarget.selectionStart);
    else if (key === "Escape" && open) suggestAt(null);
    else if (key === "Escape" && text === "") focusList();
    else {
      if (["ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) suggestAt(null);
      return;
    }
    event.preventDefault();
  }

  return (
    <div className="filter-box">
      <Search />
      <input
        ref={box}
        type="search"
        role="combobox"
        aria-label="Filter"
        aria-keyshortcuts="/"
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={open ? "suggestions" : undefined}
        aria-activedescendant={suggestions[active] && `suggestion-${active}`}
        aria-invalid={problem !== undefined}
        aria-describedby="filter-problem"
        placeholder="Filter: words, call:, result:, duration>…"
        maxLength={MAX_FILTER_LENGTH}
        autoComplete="off"
        spellCheck={false}
        value={text}
        onChange={({ target }) => {
          setFilter({ text: target.value });
          suggestAt(target.selectionStart);
        }}
        onKeyDown={onKeyDown}
        onFocus={() => setVisit(visit + 1)}
        onClick={({ currentTarget }) => suggestAt(currentTarget.selectionStart)}
        onBlur={() => suggestAt(null)}
        onScroll={({ currentTarget }) => setScroll(currentTarget.scrollLeft)}
      />
      <div className="filter-underlines" aria-hidden>
        <span style={{ marginLeft: -scroll }}>{underlined(text, problems)}</span>
      </div>
      <div className="filter-popup" hidden={!open && !problem}>
        <div id="filter-problem" role="status">
          {problem && (
            <p>
              <ToneIcon tone="error" />
              <span>
                <code className="clip">{text.slice(problem.start, problem.end)}</code> is left out. {problem.message}
              </span>
            </p>
          )}
        </div>
        {open && (
          <div id="suggestions" role="listbox" aria-label="Suggestions" onMouseDown={(event) => event.preventDefault()}>
            {suggestions.map((suggestion, at) => (
              <div
                key={suggestion.label}
                id={`suggestion-${at}`}
                role="option"
                aria-selected={at === active}
                onClick={() => accept(suggestion)}
              >
                <span className="clip">{suggestion.label}</span>
                <small>{typeof suggestion.hint === "number" ? count(suggestion.hint, "call") : suggestion.hint}</small>
              </div>
            ))}
          </div>
        )}
      </div>
    </div>
  );
}
