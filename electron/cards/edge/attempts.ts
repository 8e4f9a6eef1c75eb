import * as z from "zod";
import type { CardMemory } from "../applet";
import { refuse, Status } from "./status";

/** The most that 63Cx can report. */
export const MAX_TRIES = 15;

export const Counter = z.object({
  triesLeft: z.int().min(0).max(MAX_TRIES),
  tryLimit: z.int().min(1).max(MAX_TRIES),
});
export type Counter = z.infer<typeof Counter>;

export interface Attempt<State, Secret extends Counter> {
  secretOf(state: State): Secret | null;
  /** Differs for each value that the secret is given. */
  identityOf(secret: Secret): string;
  matches(secret: Secret): boolean;
  /** Written together with the restored counter. */
  onMatch?: (draft: State) => void;
}

/**
 * The try is on disk before the secret is compared, so that neither a killed process nor a failing disk buys a guess.
 * Resolves with the secret as it was compared.
 */
export async function attempt<State, Secret extends Counter>(
  memory: CardMemory<State>,
  { secretOf, identityOf, matches, onMatch }: Attempt<State, Secret>,
): Promise<{ matched: boolean; secret: Secret }> {
  const secret = await memory.update((draft) => {
    const counted = secretOf(draft) ?? refuse(Status.NO_SUCH_DATA);
    if (counted.triesLeft === 0) refuse(Status.BLOCKED);
    counted.triesLeft--;
    return { ...counted };
  });
  if (!matches(secret)) return { matched: false, secret };
  await memory.update((draft) => {
    const current = secretOf(draft);
    // Another process may have replaced it between the two writes.
    if (!current || identityOf(current) !== identityOf(secret)) refuse(Status.NOT_NOW);
    current.triesLeft = current.tryLimit;
    onMatch?.(draft);
  });
  return { matched: true, secret };
}
