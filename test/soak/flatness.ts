/** Of one process. Memory is in MiB. */
export interface Sample {
  live: number;
  resident: number;
  handles: number;
  threads: number;
}

/** Resident memory moves in the allocators' own large steps, so only `live` can be held tightly. */
export const ALLOWED_GROWTH: Sample = { live: 1, resident: 16, handles: 0, threads: 0 };

const median = (values: number[]) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** Each measure in the second quarter of the samples and in the last. The first is left to caches and the compiler. */
export function trends(samples: Sample[]) {
  const quarter = Math.floor(samples.length / 4);
  return Object.entries(ALLOWED_GROWTH).map(([measure, allowed]) => {
    const values = samples.map((sample) => sample[measure]);
    const [early, late] = [median(values.slice(quarter, 2 * quarter)), median(values.slice(-quarter))];
    return { measure, early, late, flat: late - early <= allowed };
  });
}
