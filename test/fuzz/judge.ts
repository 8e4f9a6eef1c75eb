// What fails a case, other than a hang, which only another thread can see.
import { setImmediate } from "node:timers/promises";
import { getHeapStatistics } from "node:v8";
import type { Case, Play, Target } from "./case";

/** A case's input is some hundred KB at most, and its garbage alone may fill the young generation. */
const MAX_ALLOCATION = 96 * 2 ** 20;
const SLIPS = [TypeError, RangeError, ReferenceError];
/** Node reports bad keys and bad text as TypeErrors. */
const MEANT = /^ERR_(CRYPTO|OSSL|ENCODING)_/;

const isInstance = Function.prototype[Symbol.hasInstance];
/** How the certificate library refuses a malformed extension. */
const isAsn1Refusal = (error) => /is not instance of ASN\.1/.test(error.message);
const isSlip = (error) =>
  SLIPS.some((kind) => isInstance.call(kind, error)) && !MEANT.test(error.code ?? "") && !isAsn1Refusal(error);

export interface Fault {
  kind: string;
  detail: string;
}

let fault: Fault | null = null;

function note(kind: string, error): void {
  fault ??= { kind, detail: error?.stack ?? String(error) };
}

/** For the whole thread. */
export function watchErrors(): void {
  process.on("unhandledRejection", (error) => note("an unhandled rejection", error));
  process.on("uncaughtException", (error) => note("an uncaught exception", error));
  // A server catches everything and words it, which would hide a slip. But first it asks what the error is an instance of.
  Object.defineProperty(Error, Symbol.hasInstance, {
    value(error) {
      if (isSlip(error)) note("an unexpected error", error);
      return isInstance.call(this, error);
    },
  });
}

function memoryInUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

export async function judge({ expected }: Target, play: Play, fuzz: Case): Promise<Fault | null> {
  fault = null;
  const before = memoryInUse();
  try {
    await play(fuzz);
  } catch (error) {
    if (fuzz.intact) note("an error on valid input", error);
    else if (!expected.some((kind) => error instanceof kind)) note("an unexpected error", error);
  }
  const allocated = memoryInUse() - before;
  if (allocated > MAX_ALLOCATION) {
    note("an allocation out of proportion", `${Math.round(allocated / 2 ** 20)} MiB`);
    globalThis.gc();
  }
  // Rejections are reported only between turns.
  await setImmediate();
  return fault;
}
