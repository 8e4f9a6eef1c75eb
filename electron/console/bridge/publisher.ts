import type { ConsoleState, Topic } from "../../../shared/bridge/state";

export type StateSources = { [T in Topic]: () => ConsoleState[T] };

const FLUSH_MS = 50;
/** Under steady traffic nobody can read faster, and each update costs the page a repaint of its list. */
const STEADY_MS = 150;

/** Sends state to every console. Marking a topic is cheap enough for each call; it is read later, once. */
export class Publisher {
  readonly #listeners = new Set<(state: Partial<ConsoleState>) => void>();
  readonly #dirty = new Set<Topic>();
  #timer: NodeJS.Timeout | undefined;
  #lastDue = Number.NEGATIVE_INFINITY;

  constructor(private readonly sources: StateSources) {}

  /** `listener` gets the whole state at once, and then what changes. Returns the function that stops it. */
  subscribe(listener: (state: Partial<ConsoleState>) => void): () => void {
    listener(this.#read(Object.keys(this.sources) as Topic[]));
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  mark(topic: Topic): void {
    if (this.#listeners.size === 0) return;
    this.#dirty.add(topic);
    this.#timer ??= setTimeout(
      () => {
        this.#lastDue = performance.now();
        this.flush();
      },
      Math.max(FLUSH_MS, this.#lastDue + STEADY_MS - performance.now()),
    ).unref();
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#dirty.size === 0) return;
    const state = this.#read([...this.#dirty]);
    this.#dirty.clear();
    for (const listener of this.#listeners) listener(state);
  }

  #read(topics: Topic[]): Partial<ConsoleState> {
    return Object.fromEntries(topics.map((topic) => [topic, this.sources[topic]()]));
  }
}
