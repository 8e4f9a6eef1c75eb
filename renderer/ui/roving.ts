/** Where a key leads from place `at` in a ring of `length`, or null if it is none of the ring's keys. */
export function rove(key: string, at: number, length: number, back: string, forth: string): number | null {
  if (key === "Home") return 0;
  if (key === "End") return length - 1;
  if (key === back) return (Math.max(at, 0) + length - 1) % length;
  return key === forth ? (at + 1) % length : null;
}
