import { isUtf8 } from "node:buffer";
import { Case, type Play, type Target } from "./case";
import { type Fault, judge, watchErrors } from "./judge";

const MAX_SHOWN = 240;
/** The case that damages nothing. It proves the target's messages valid, and counts them. */
export const CONTROL = 0;
/** What `progress` holds while a target is being opened. */
export const OPENING = -1;

export interface Batch {
  target: string;
  seed: number;
  first: number;
  count: number;
}

export interface Failure extends Fault {
  index: number;
  inputs: string[];
}

export interface Setup {
  folder: string;
  /** The case under way. */
  progress: Int32Array;
}

/** The damaged message, from just before it first differs. */
function shown({ valid, damaged }: Case["damage"][number]): string {
  const differs = damaged.findIndex((byte, at) => byte !== valid[at]);
  const start = Math.max(0, (differs < 0 ? damaged.length : differs) - MAX_SHOWN / 4);
  const part = damaged.subarray(start, start + MAX_SHOWN);
  const text = isUtf8(valid) && !valid.includes(0) ? JSON.stringify(part.toString()) : part.toString("hex");
  return `${damaged.length} bytes, from ${start}: ${text}`;
}

/** Gives a function that runs a batch as far as its first failure. */
export function batchRunner(targets: Target[], { folder, progress }: Setup): (batch: Batch) => Promise<Failure | null> {
  const opened = new Map<Target, { play: Play; length: number }>();
  watchErrors();
  Error.stackTraceLimit = 8;

  return async ({ target: name, seed, first, count }) => {
    const target = targets.find((each) => each.name === name);
    async function run(play: Play, index: number, length: number) {
      Atomics.store(progress, 0, index);
      const fuzz = new Case(index === CONTROL ? name : `${seed} ${name} ${index}`, length);
      const fault = await judge(target, play, fuzz);
      return { length: fuzz.messages, failure: fault && { ...fault, index, inputs: fuzz.damage.map(shown) } };
    }

    if (!opened.has(target)) {
      Atomics.store(progress, 0, OPENING);
      const play = await target.open(folder);
      const { length, failure } = await run(play, CONTROL, 0);
      if (failure) return failure;
      if (length === 0) throw new Error(`${name} offers no message to damage.`);
      opened.set(target, { play, length });
    }
    const { play, length } = opened.get(target);
    for (let index = Math.max(first, CONTROL + 1); index < first + count; index++) {
      const { failure } = await run(play, index, length);
      if (failure) return failure;
    }
    return null;
  };
}
