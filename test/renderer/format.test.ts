import { expect, test } from "vitest";
import { duration } from "../../renderer/ui/format";

test.each([
  [0.2904, "290 µs"],
  [0.9999, "1.0 ms"],
  [9.99, "10 ms"],
  [999.9, "1.0 s"],
  [59_999, "1 min"],
  [3_720_000, "1 h 2 min"],
])("%d ms reads as %s, never rounding past its unit", (ms, text) => {
  expect(duration(ms)).toBe(text);
});
