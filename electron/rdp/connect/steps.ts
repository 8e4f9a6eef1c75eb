import { HOST_STEPS, type HostStep, type HostStepId } from "../../../shared/checks";

/** What is said of a step after the active state that has not come. */
export const OVERDUE: Partial<Record<HostStepId, ["failed" | "unproven", string]>> = {
  logon: [
    "failed",
    "The host is still at its logon screen. Check the user name and password; a host without NLA does not say which is wrong.",
  ],
  device: [
    "failed",
    'The host does not take the smart-card device. Ask its administrator to allow device redirection, and to turn off the policy "Do not allow smart card device redirection".',
  ],
  call: [
    "unproven",
    "No program on the host has asked for a card yet. Run `certutil -scinfo` or `pcsc_scan` in that user's session. On Windows, which calls at every logon, check that its Smart Card service may start.",
  ],
};

const STEP_IDS = Object.keys(HOST_STEPS) as HostStepId[];

/** The steps of one connection to a host. They can pass out of order: xrdp grants the channel before it logs on. */
export class Steps {
  readonly #settled = new Map<HostStepId, Pick<HostStep, "outcome" | "detail">>();

  /** The first step that has not passed, if any. */
  get current(): HostStepId | undefined {
    return STEP_IDS.find((id) => this.#settled.get(id)?.outcome !== "passed");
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
