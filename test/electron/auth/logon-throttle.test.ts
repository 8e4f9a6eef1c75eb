import { expect, test } from "vitest";
import { LogonThrottle } from "../../../electron/auth/logon-throttle";

function throttled() {
  const clock = {
    time: 0,
    now: () => clock.time,
    async pause(milliseconds) {
      const end = clock.time + milliseconds;
      await null;
      clock.time = Math.max(clock.time, end);
    },
  };
  const throttle = new LogonThrottle(clock);
  /** Resolves to when the guess was made. */
  const guess = (address) =>
    throttle
      .attempt(address, () => {
        throw clock.time;
      })
      .catch((time) => time);
  return { clock, throttle, guess };
}

test("guesses from one address come ever further apart, though they are all sent at once", async () => {
  const { guess } = throttled();
  const times = (await Promise.all(Array.from({ length: 9 }, () => guess("a")))).sort((a, b) => a - b);
  expect(times.slice(1).map((time, i) => time - times[i])).toEqual([
    500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000,
  ]);
});

test("another address does not wait, and a success or a quiet spell starts the count again", async () => {
  const { clock, throttle, guess } = throttled();
  expect([await guess("a"), await guess("b"), await guess("a")]).toEqual([0, 0, 500]);
  throttle.succeeded("a");
  expect([await guess("a"), await guess("a")]).toEqual([500, 1000]);
  clock.time = 1_000_000;
  expect([await guess("a"), await guess("a")]).toEqual([1_000_000, 1_000_500]);
});
