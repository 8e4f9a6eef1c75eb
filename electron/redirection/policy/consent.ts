import type { KeyPermit } from "../../../shared/policy/audit";
import { KEY_OPERATION_WORDS, type KeyOperation } from "../../../shared/policy/card-commands";
import type { Gate } from "./gate";
import type { KeyOutcome } from "./questions";

/** Middleware tries a refused operation again at once, which must not ask again. */
const DENIAL_HOLDS_MS = 3000;

const REFUSALS: Record<Exclude<KeyOutcome, "once" | "connection">, string> = {
  deny: "the user denied it",
  unanswered: "nobody answered in time",
  nobody: "there is nobody to ask, with no console open and no terminal",
  busy: "too many questions are waiting",
  withdrawn: "the card or the connection went first",
};

/** What the user has said of one connection's use of one card, from its insertion to its removal. */
export class Consent {
  readonly #ended = new AbortController();
  #standing = false;
  #denial = { until: 0, why: "" };
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly gate: Gate,
    private readonly reader: string,
  ) {}

  /** One question at a time, so that an answer for the connection, or a denial, settles those behind it. */
  obtain(operation: KeyOperation, key: string | null): Promise<KeyPermit | { refusal: string }> {
    const turn = this.#turn.then(async () => {
      const refuse = (why: string) => ({
        refusal: `the host asked to ${KEY_OPERATION_WORDS[operation]} in "${this.reader}", and ${why}`,
      });
      if (this.#ended.signal.aborted) return refuse(REFUSALS.withdrawn);
      if (this.#standing) return "user-connection";
      if (performance.now() < this.#denial.until) return refuse(this.#denial.why);
      const question = { host: this.gate.about.host, reader: this.reader, operation, key };
      const outcome = await this.gate.policy.questions.ask(question, this.#ended.signal);
      if (outcome === "once") return "user-once";
      if (outcome === "connection") {
        this.#standing = true;
        return "user-connection";
      }
      if (outcome !== "nobody") this.#denial = { until: performance.now() + DENIAL_HOLDS_MS, why: REFUSALS[outcome] };
      return refuse(REFUSALS[outcome]);
    });
    this.#turn = turn;
    return turn;
  }

  end(): void {
    this.#ended.abort();
  }
}
