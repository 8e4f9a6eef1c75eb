import { messageOf } from "../../shared/errors";
import type { SelfTestStep } from "../../shared/self-test";
import { ResourceManager } from "../pcsc/resource-manager";
import type { PcscService } from "../pcsc/service";
import { createClient } from "../redirection/client";
import { loopback } from "../redirection/loopback";
import { RemotePcsc } from "../redirection/remote-pcsc";
import { RdpescServer } from "../redirection/server";
import type { Engine } from "./engine";
import { testCardChecks } from "./self-test-card";
import { type Check, Skipped } from "./self-test-check";
import { realReaderCheck } from "./self-test-readers";

const CHECK_TIMEOUT_MS = 5000;

/**
 * Sends real calls through the client role, the server role and a resource manager: first to the test card, then,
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

  async function runOn(manager: ResourceManager, checksOf: (pcsc: PcscService) => Check[]): Promise<void> {
    const server = new RdpescServer({ tracer, openService: () => manager.openSession({ label: "Self-test" }) });
    try {
      for (const check of checksOf(new RemotePcsc(createClient(loopback(server))))) report(await outcomeOf(check));
    } finally {
      await server.close();
    }
  }

  // A manager of its own, so that no live connection sees the test card come and go.
  const isolated = new ResourceManager();
  await runOn(isolated, (pcsc) => testCardChecks(pcsc, isolated));
  await isolated.close();

  const { service, readers } = engine.manager.snapshot();
  const real = readers.filter((reader) => reader.kind === "system");
  if (real.length > 0) await runOn(engine.manager, (pcsc) => real.map(({ name }) => realReaderCheck(pcsc, name)));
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
