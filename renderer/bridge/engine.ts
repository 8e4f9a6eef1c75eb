// The engine as the views see it: its state in a store, and its commands as promises.
import { create } from "zustand";
import type { Command, Input, Result } from "../../shared/bridge/commands";
import { type EngineMessage, MAX_REQUEST_BYTES, type Request } from "../../shared/bridge/messages";
import type { ConsoleState } from "../../shared/bridge/state";
import { messageOf, UserError } from "../../shared/errors";
import { type Loss, openLink, type Send } from "./link";

interface Bridge {
  link: "opening" | "up" | Loss;
  state: ConsoleState | null;
  /** Why the user's last action failed. */
  failure: string | null;
}

export const useBridge = create<Bridge>(() => ({ link: "opening", state: null, failure: null }));

/** For components under the shell, which shows none of them before the state has come. */
export function useEngine<T>(select: (state: ConsoleState) => T): T {
  return useBridge(({ state }) => {
    if (!state) throw new Error("The engine's state was read before it arrived.");
    return select(state);
  });
}

const UNREACHABLE = "Cardbridge cannot be reached. Check that it is still running.";
const waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
let send: Send;
let lastId = 0;

function receive(message: EngineMessage): void {
  if (message.type === "state") {
    useBridge.setState(({ state }) => ({ link: "up", state: { ...state, ...message.state } as ConsoleState }));
    return;
  }
  const request = waiting.get(message.id);
  waiting.delete(message.id);
  if (message.type === "result") request?.resolve(message.result);
  else request?.reject(new UserError(message.message));
}

export function connectEngine(): void {
  send = openLink({
    message: (text) => receive(JSON.parse(text)),
    lost(link) {
      useBridge.setState({ link });
      for (const request of waiting.values()) request.reject(new UserError(UNREACHABLE));
      waiting.clear();
    },
  });
}

export function ask<C extends Command>(command: C, input: Input<C>): Promise<Result<C>> {
  if (useBridge.getState().link !== "up") return Promise.reject(new UserError(UNREACHABLE));
  const request: Request = { id: ++lastId, command, input };
  const text = JSON.stringify(request);
  // The engine would not answer it.
  if (new TextEncoder().encode(text).length > MAX_REQUEST_BYTES)
    return Promise.reject(new UserError("That is more than Cardbridge takes at once. Give less."));
  return new Promise((resolve, reject) => {
    waiting.set(request.id, { resolve: (result) => resolve(result as Result<C>), reject });
    send(text);
  });
}

export function showFailure(error: unknown): void {
  // A lost link has its own banner.
  if (useBridge.getState().link === "up") useBridge.setState({ failure: messageOf(error) });
}

/** Runs a command whose only visible result is a change of state, or a notice of why it failed. */
export function act<C extends Command>(command: C, input: Input<C>): void {
  useBridge.setState({ failure: null });
  ask(command, input).catch(showFailure);
}
