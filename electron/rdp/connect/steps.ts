import { HOST_STEPS, type HostStep, type HostStepId } from "../../../shared/checks";

const STEP_IDS = Object.keys(HOST_STEPS) as HostStepId[];

/** The steps of one connection to a host. They can pass out of order: xrdp grants the channel before it logs on. */
export class Steps {
  readonly #settled = new Map<HostStepId, Pick<HostStep, "outcome" | "detail">>();

  /** The first step that has not passed, if any. */
  get current(): HostStepId | undefined {
    return STEP_IDS.find((id) => this.#settled.get(id)?.outcome !== "passed");
  }

  hasFailed(id: HostStepId): boolean {
    return this.#settled.get(id)?.outcome === "failed";
  }

  /** A step that has passed stays as it is. Returns whether anything changed. */
  settle(id: HostStepId, outcome: "passed" | "failed" | "unproven", detail: string): boolean {
    const before = this.#settled.get(id);
    if (before?.outcome === "passed" || (before && outcome !== "passed")) return false;
    this.#settled.set(id, { outcome, detail });
    return true;
  }

  list(running: boolean): HostStep[] {
    const { current } = this;
    return STEP_IDS.map((id) => ({
      id,
      ...(this.#settled.get(id) ?? { outcome: running && id === current ? "running" : "waiting", detail: "" }),
    }));
  }
}
