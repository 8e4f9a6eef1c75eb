import fc from "fast-check";
import { expect, test } from "vitest";
import { rowKeys } from "../../renderer/traffic/row-keys";

test("a window of other calls takes over the rows that are there", () => {
  const before = rowKeys([1, 2, 3], new Map());
  expect([...rowKeys([7, 8, 9], before).values()]).toEqual([...before.values()]);
});

test("keys are unique, stay with their calls, and keep their order", () => {
  const window = fc.uniqueArray(fc.nat(20)).map((ids) => ids.sort((a, b) => a - b));
  fc.assert(
    fc.property(fc.array(window), (windows) => {
      let before = new Map();
      for (const ids of windows) {
        const keys = rowKeys(ids, before);
        const [now, old] = [[...keys.values()], [...before.values()]];
        expect(new Set(now).size).toBe(ids.length);
        for (const id of ids) if (before.has(id)) expect(keys.get(id)).toBe(before.get(id));
        expect(now.filter((key) => old.includes(key))).toEqual(old.filter((key) => now.includes(key)));
        before = keys;
      }
    }),
  );
});
