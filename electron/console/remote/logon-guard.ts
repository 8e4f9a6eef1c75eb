/** Each refused logon counts towards a domain account's lock-out. */
export const MAX_REFUSALS = 3;

type Verdict = "accepted" | "refused" | "untried";

/** Keeps a wrong password from being tried on many machines, also at the same time. */
export class LogonGuard {
  readonly #underWay = new Set<Promise<void>>();
  #refusalsInARow = 0;
  #isProved = false;

  /** No more logons may be tried. */
  get isSpent(): boolean {
    return this.#refusalsInARow >= MAX_REFUSALS;
  }

  /** Until a machine has taken the password, only as many attempts run at once as may still be refused. */
  async inTurn(attempt: () => Promise<Verdict>): Promise<void> {
    while (!this.#isProved && !this.isSpent && this.#underWay.size + this.#refusalsInARow >= MAX_REFUSALS)
      await Promise.race(this.#underWay);
    const running: Promise<void> = attempt()
      .then((verdict) => {
        if (verdict === "refused") this.#refusalsInARow++;
        if (verdict !== "accepted") return;
        this.#refusalsInARow = 0;
        this.#isProved = true;
      })
      .finally(() => this.#underWay.delete(running));
    this.#underWay.add(running);
    await running;
  }
}
