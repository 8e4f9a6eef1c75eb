export const STALL_MS = 5000;

/** Notices a driver that has been at one call for long. A run of quick calls shares one timer. */
export class StallWatch {
  stalled = false;
  #since: number | null = null;
  #timer: NodeJS.Timeout | null = null;

  constructor(private readonly changed: () => void) {}

  begin(): void {
    this.#since = performance.now();
    if (!this.#timer) this.#lookIn(STALL_MS);
  }

  end(): void {
    this.#since = null;
    this.#become(false);
  }

  #lookIn(milliseconds: number): void {
    this.#timer = setTimeout(() => {
      this.#timer = null;
      if (this.#since === null) return;
      const left = this.#since + STALL_MS - performance.now();
      if (left > 0) this.#lookIn(left);
      else this.#become(true);
    }, milliseconds).unref();
  }

  #become(stalled: boolean): void {
    if (stalled === this.stalled) return;
    this.stalled = stalled;
    this.changed();
  }
}
