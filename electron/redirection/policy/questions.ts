import type { KeyAnswer, KeyQuestion } from "../../../shared/bridge/policy";
import { Signal } from "../../../shared/signal";

/** Under the 30 s for which programs commonly wait for a card. */
export const ANSWER_PATIENCE_MS = 25_000;
const MAX_QUESTIONS = 32;

export type KeyOutcome = KeyAnswer | "unanswered" | "nobody" | "busy" | "withdrawn";

/** The uses of keys that wait for the user. */
export class Questions {
  readonly changed = new Signal();
  readonly #pending = new Map<number, { question: KeyQuestion; settle(outcome: KeyOutcome): void }>();
  readonly #attendants = new Set<object>();
  #lastId = 0;

  get pending(): KeyQuestion[] {
    return [...this.#pending.values()].map(({ question }) => question);
  }

  /** Someone can answer until the returned function is called. */
  attend(): () => void {
    const attendant = {};
    this.#attendants.add(attendant);
    return () => void this.#attendants.delete(attendant);
  }

  async ask(about: Omit<KeyQuestion, "id" | "expiresAt">, withdrawal: AbortSignal): Promise<KeyOutcome> {
    if (withdrawal.aborted) return "withdrawn";
    if (this.#attendants.size === 0) return "nobody";
    if (this.#pending.size >= MAX_QUESTIONS) return "busy";
    return new Promise((resolve) => {
      const id = ++this.#lastId;
      const withdraw = () => settle("withdrawn");
      const timer = setTimeout(() => settle("unanswered"), ANSWER_PATIENCE_MS);
      const settle = (outcome: KeyOutcome) => {
        clearTimeout(timer);
        withdrawal.removeEventListener("abort", withdraw);
        this.#pending.delete(id);
        resolve(outcome);
        this.changed.emit();
      };
      withdrawal.addEventListener("abort", withdraw);
      this.#pending.set(id, { question: { id, ...about, expiresAt: Date.now() + ANSWER_PATIENCE_MS }, settle });
      this.changed.emit();
    });
  }

  /** An answer that comes too late counts for nothing. */
  answer(id: number, answer: KeyAnswer): void {
    this.#pending.get(id)?.settle(answer);
  }
}
