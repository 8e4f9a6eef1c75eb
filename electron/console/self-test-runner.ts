import type { SelfTestState } from "../../shared/bridge/state";
import { messageOf } from "../../shared/errors";
import { Signal } from "../../shared/signal";
import type { Engine } from "./engine";
import { runSelfTest } from "./self-test";

/** The latest self-test, which every open console sees as it runs. */
export class SelfTestRunner {
  readonly changed = new Signal();
  state: SelfTestState | null = null;

  constructor(private readonly engine: Engine) {}

  async run(): Promise<void> {
    if (this.state?.running) return;
    const state: SelfTestState = { steps: [], running: true, startedAt: Date.now() };
    this.state = state;
    this.changed.emit();
    try {
      await runSelfTest(this.engine, (step) => {
        state.steps.push(step);
        this.changed.emit();
      });
    } catch (error) {
      state.steps.push({ name: "Self-test", outcome: "failed", detail: messageOf(error) });
    }
    state.running = false;
    this.changed.emit();
  }
}
