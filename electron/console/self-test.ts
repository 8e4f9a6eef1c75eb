import { messageOf } from "../../shared/errors";
import type { SelfTestStep } from "../../shared/self-test";
import { ResourceManager } from "../pcsc/resource-manager";
import type { PcscService } from "../pcsc/service";
import { makeIdentity } from "../rdp/identity";
import type { Engine } from "./engine";
import { plugInTestCard } from "./self-test-card";
import { type Check, Skipped } from "./self-test-check";
import { SelfTestLink } from "./self-test-link";
import { realReaderCheck } from "./self-test-readers";

const CHECK_TIMEOUT_MS = 5000;

/**
 * Sends real calls from `host` to `connect` and a resource manager: first to the test card, then,
 * read-only, to each real reader. They appear in the engine's trace.
 */
export async function runSelfTest(
  engine: Pick<Engine, "manager" | "trace">,
  onStep?: (step: SelfTestStep) => void,
): Promise<SelfTestStep[]> {
  const steps: SelfTestStep[] = [];
  const report = (step: SelfTestStep) => {
    steps.push(step);
    onStep?.(step);
  };
  const tracer = engine.trace.openConnection({ label: "Self-test", kind: "selftest" });

  const identity = await makeIdentity();

  async function runOn(
    manager: ResourceManager,
    name: string,
    checksOf: (pcsc: PcscService) => Check[],
  ): Promise<void> {
    const link = new SelfTestLink();
    let checks: Check[] = [];
    const connect = async () => {
      checks = checksOf(await link.open(manager, tracer, identity));
      return link.describe();
    };
    try {
      report(await outcomeOf({ name, run: connect }));
      for (const check of checks) report(await outcomeOf(check));
    } finally {
      await link.close();
    }
  }

  // A manager of its own, so that no live connection sees the test card come and go.
  const isolated = new ResourceManager();
  await runOn(isolated, "Log on over loopback", plugInTestCard(isolated));
  await isolated.close();

  const { service, readers } = engine.manager.snapshot();
  const real = readers.filter((reader) => reader.kind === "system");
  if (real.length > 0)
    await runOn(engine.manager, "Log on for the real readers", (pcsc) =>
      real.map(({ name }) => realReaderCheck(pcsc, name)),
    );
  else {
    const none = service.state === "off" ? "System readers are off." : "No reader is plugged in.";
    report({ name: "Real readers", outcome: "skipped", detail: service.problem ?? none });
  }
  return steps;
}

async function outcomeOf({ name, run }: Check): Promise<SelfTestStep> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(
      reject,
      CHECK_TIMEOUT_MS,
      new Error("No answer in 5 seconds. Another program may be holding the card."),
    );
  });
  try {
    return { name, outcome: "passed", detail: await Promise.race([run(), timeout]) };
  } catch (error) {
    return { name, outcome: error instanceof Skipped ? "skipped" : "failed", detail: messageOf(error) };
  } finally {
    clearTimeout(timer);
  }
}
