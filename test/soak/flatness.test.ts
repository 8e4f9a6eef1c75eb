import { expect, test } from "vitest";
import { trends } from "./flatness";

const STEADY = { live: 12, resident: 80, handles: 20, threads: 11 };

const growing = (change) =>
  trends(Array.from({ length: 20 }, (_, round) => ({ ...STEADY, ...change(round) })))
    .filter(({ flat }) => !flat)
    .map(({ measure }) => measure);

test("warming up and a passing peak are flat", () => {
  expect(growing((round) => ({ resident: Math.min(80, 20 * round), handles: round === 18 ? 30 : 20 }))).toEqual([]);
});

test("three bytes a call, or a handle or thread now and then, are not", () => {
  expect(growing((round) => ({ live: 12 + (3 * 50_000 * round) / 2 ** 20 }))).toEqual(["live"]);
  expect(growing((round) => ({ handles: 20 + (round >> 3), threads: 11 + (round >> 3) }))).toEqual([
    "handles",
    "threads",
  ]);
});
