import {
  CardManagerError,
  Hresult,
  type ManagerError,
  type ManagerStatus,
  type StatusCallbacks,
} from "../../../shared/cards/tpmvsc";
import { messageOf } from "../../../shared/errors";

/** Runs a create or a destroy under [MS-TPMVSC] 3.2.4's callbacks. */
export class Steps {
  readonly #stopped = new AbortController();

  /** `cancelled` is the message of an abort. */
  constructor(
    private readonly callbacks: StatusCallbacks,
    private readonly cancelled: string,
  ) {}

  cancel(): void {
    this.#stopped.abort();
  }

  /** Reports `status`, then does its work. */
  async step<T>(status: ManagerStatus, onFailure: ManagerError, work: () => T | Promise<T>): Promise<T> {
    await this.report(status);
    return this.attempt(onFailure, work);
  }

  async attempt<T>(onFailure: ManagerError, work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof CardManagerError
        ? error
        : new CardManagerError(messageOf(error), Hresult.E_FAIL, onFailure);
    }
  }

  async report(status: ManagerStatus): Promise<void> {
    try {
      await this.#call(() => this.callbacks.onProgress?.(status));
    } catch (error) {
      throw Object.assign(new CardManagerError(this.cancelled, Hresult.E_ABORT), { cause: error });
    }
  }

  /** Runs all the steps, and reports the error of one that fails. */
  async run<T>(onFailure: ManagerError, steps: () => Promise<T>): Promise<T> {
    try {
      return await this.attempt(onFailure, steps);
    } catch (error) {
      const reported = error instanceof CardManagerError ? error.reported : null;
      if (reported !== null) await this.#call(() => this.callbacks.onError?.(reported)).catch(() => {});
      throw error;
    }
  }

  /** An abort does not wait for a callback, whose requestor may have gone. */
  async #call(callback: () => unknown): Promise<void> {
    const signals = [this.#stopped.signal, this.callbacks.signal].filter((signal) => signal !== undefined);
    let stop = () => {};
    try {
      await new Promise((resolve, reject) => {
        stop = () => reject(new Error(this.cancelled));
        if (signals.some(({ aborted }) => aborted)) return stop();
        for (const signal of signals) signal.addEventListener("abort", stop);
        Promise.resolve(callback()).then(resolve, reject);
      });
    } finally {
      for (const signal of signals) signal.removeEventListener("abort", stop);
    }
  }
}
