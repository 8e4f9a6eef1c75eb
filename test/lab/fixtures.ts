// The lab's peers for vitest: each ends with the test that started it.

import { onTestFinished } from "vitest";
import {
  ACCOUNT,
  type ClientName,
  type ClientOptions,
  insertCard,
  logOff,
  startClient,
  startDesktopProgram,
} from "./lab";
import { startNlaHost } from "./nla-host";
import {
  type CommandOptions,
  type RelayCommandOptions,
  type RunningCommand,
  startCommand,
  startRelayCommand,
} from "./relay-command";

export const CLIENTS = ["rdesktop", "xfreerdp"] as const;

export async function useCard(slot = 0) {
  const card = await insertCard(slot);
  onTestFinished(() => card.pull());
  return card;
}

function untilTestEnds<Command extends RunningCommand>(command: Command): Command {
  onTestFinished(async ({ task }) => {
    await command.stop();
    if (task.result?.state === "fail") console.error(`Cardbridge printed:\n${command.output()}`);
  });
  return command;
}

export async function useRelay(options?: RelayCommandOptions) {
  return untilTestEnds(await startRelayCommand(options));
}

/** It has the lab's password, unless the options give another. */
export function useCommand(args: string[], options: CommandOptions = {}) {
  return untilTestEnds(
    startCommand(args, { ...options, env: { CARDBRIDGE_PASSWORD: ACCOUNT.password, ...options.env } }),
  );
}

/** Cardbridge's own host, which takes the lab's account. */
export async function useHost(args: string[] = [], options: CommandOptions & { listen?: string } = {}) {
  const who = args.includes("--no-auth") ? [] : ["--user", ACCOUNT.user];
  const host = useCommand(["host", "--listen", options.listen ?? "127.0.0.1:0", ...who, ...args], options);
  return { ...host, address: await host.ready(), fingerprint: /[0-9a-f]{64}/.exec(host.output())?.[0] };
}

export async function useNlaHost() {
  const host = await startNlaHost();
  onTestFinished(() => host.stop());
  return host;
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
