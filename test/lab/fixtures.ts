// The lab's peers for vitest: each ends with the test that started it.

import { onTestFinished } from "vitest";
import { type ClientName, type ClientOptions, insertCard, logOff, startClient, startDesktopProgram } from "./lab";
import { type RelayCommandOptions, startRelayCommand } from "./relay-command";

export const CLIENTS = ["rdesktop", "xfreerdp"] as const;

export async function useCard(slot = 0) {
  const card = await insertCard(slot);
  onTestFinished(() => card.pull());
  return card;
}

export async function useRelay(options?: RelayCommandOptions) {
  const relay = await startRelayCommand(options);
  onTestFinished(async ({ task }) => {
    await relay.stop();
    if (task.result?.state === "fail") console.error(`The relay printed:\n${relay.output()}`);
  });
  return relay;
}

export function useClient(name: ClientName, options: ClientOptions) {
  const client = startClient(name, options);
  onTestFinished(async () => {
    await client.kill();
    await logOff();
  });
  return client;
}

/** Logs on with a real client, and starts a smart-card program on that desktop. */
export async function logOn(name: ClientName, options: ClientOptions) {
  const client = useClient(name, options);
  const program = await startDesktopProgram();
  onTestFinished(() => program.close());
  return { client, program, context: await program.establishContext() };
}
