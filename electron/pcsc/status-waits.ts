import { INFINITE, ReaderState } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { WaitSnapshot } from "../../shared/pcsc/snapshot";
import { LIMITS, LimitError } from "./limits";
import { isPnpName, type ReaderNames } from "./reader-names";
import { checkQueries, reportOn } from "./reader-reports";
import type { ReaderQuery, ReaderReport } from "./service";

const { CHANGED, IGNORE, UNKNOWN } = ReaderState;

/** setTimeout fires at once past this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface Wait {
  context: number;
  names: ReaderNames;
  queries: ReaderQuery[];
  /** What each query showed when the wait began. */
  before: (number | string)[];
  shown: WaitSnapshot;
  timer?: NodeJS.Timeout;
  resolve(reports: ReaderReport[]): void;
  reject(error: ScardError): void;
}

/** Finer than a report, so that one reader swapped for another, or one card for another, ends a wait too. */
function fingerprint(names: ReaderNames, { reader, currentState }: ReaderQuery): number | string {
  if (currentState & IGNORE) return IGNORE;
  return isPnpName(reader) ? names.all().join("\0") : (names.find(reader)?.state ?? UNKNOWN);
}

/** A session's GetStatusChange calls. They cost nothing until a reader's state changes. */
export class StatusWaits {
  readonly #byContext = new Map<number, Set<Wait>>();
  #count = 0;

  constructor(private readonly changed: () => void) {}

  async wait(context: number, names: ReaderNames, timeout: number, queries: ReaderQuery[]): Promise<ReaderReport[]> {
    checkQueries(queries);
    const reports = queries.map((query) => reportOn(names, query));
    // An unknown reader always reports CHANGED, but is no news to a caller who already says that it is unknown.
    const isNews = ({ eventState }: ReaderReport, i: number) =>
      eventState & CHANGED && !(eventState & (queries[i]?.currentState ?? 0) & UNKNOWN);
    if (reports.some(isNews) || queries.every(({ currentState }) => currentState & IGNORE)) return reports;
    if (timeout === 0) throw new ScardError(SCARD.E_TIMEOUT);
    if (this.#count >= LIMITS.waits) throw new LimitError("waits");

    return new Promise((resolve, reject) => {
      const limit = timeout === INFINITE ? null : timeout;
      const shown = { readers: queries.map(({ reader }) => reader), since: Date.now(), timeout: limit };
      const before = queries.map((query) => fingerprint(names, query));
      const wait: Wait = { context, names, queries, before, shown, resolve, reject };
      this.#byContext.set(context, (this.#byContext.get(context) ?? new Set<Wait>()).add(wait));
      this.#count++;
      if (limit !== null) this.#expireIn(wait, limit);
      this.changed();
    });
  }

  /** Ends each wait whose readers have changed. */
  review(): void {
    for (const waits of this.#byContext.values()) {
      for (const wait of waits) {
        const { names, queries, before } = wait;
        const moved = queries.map((query, i) => fingerprint(names, query) !== before[i]);
        if (!moved.includes(true)) continue;
        const reports = queries.map((query, i) => {
          const { eventState, atr } = reportOn(names, query);
          return { eventState: (eventState | (moved[i] ? CHANGED : 0)) >>> 0, atr };
        });
        wait.resolve(reports);
        this.#remove(wait);
      }
    }
  }

  cancel(context: number, code: ReturnCode): void {
    for (const wait of this.#byContext.get(context) ?? []) this.#fail(wait, code);
  }

  describe(context: number): WaitSnapshot[] {
    return [...(this.#byContext.get(context) ?? [])].map(({ shown }) => shown);
  }

  #expireIn(wait: Wait, milliseconds: number): void {
    const step = Math.min(milliseconds, LONGEST_TIMER_MS);
    wait.timer = setTimeout(() => {
      if (step < milliseconds) this.#expireIn(wait, milliseconds - step);
      else this.#fail(wait, SCARD.E_TIMEOUT);
    }, step);
  }

  #fail(wait: Wait, code: ReturnCode): void {
    wait.reject(new ScardError(code));
    this.#remove(wait);
  }

  #remove(wait: Wait): void {
    clearTimeout(wait.timer);
    const waits = this.#byContext.get(wait.context);
    if (waits?.delete(wait)) this.#count--;
    if (waits?.size === 0) this.#byContext.delete(wait.context);
    this.changed();
  }
}
