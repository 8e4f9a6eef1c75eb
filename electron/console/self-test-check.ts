import { type ReturnCode, returnCodeName, SCARD, ScardError } from "../../shared/pcsc/return-code";

export interface Check {
  name: string;
  /** Resolves to what was seen, and rejects with why the check failed. */
  run(): Promise<string>;
}

/** The check could not be made, through no fault of what it checks. */
export class Skipped extends Error {}

export function ensure(condition: unknown, failure: string): asserts condition {
  if (!condition) throw new Error(failure);
}

export async function ensureResult(call: Promise<unknown>, expected: ReturnCode): Promise<void> {
  const code = await call.then(
    () => SCARD.S_SUCCESS,
    (error: unknown) => (error instanceof ScardError ? error.code : Promise.reject(error)),
  );
  ensure(code === expected, `Expected ${returnCodeName(expected)}, and got ${returnCodeName(code)}.`);
}
