import fc from "fast-check";
import { expect, test } from "vitest";
import { ListGeometry } from "../../renderer/traffic/list-geometry";

const ROW = 26;
const lists = fc.record({
  rows: fc.integer({ min: 1, max: 3_000_000 }),
  viewport: fc.integer({ min: 100, max: 2000 }),
});

test("any row of any list can be scrolled wholly into view, in an element that a browser can lay out", () => {
  fc.assert(
    fc.property(lists, fc.nat(), fc.nat(), ({ rows, viewport }, pick, from) => {
      const geometry = new ListGeometry(rows, ROW, viewport);
      const scroll = geometry.revealing(pick % rows, from % (geometry.maxScroll + 1));
      const onScreen = geometry.topOf(pick % rows, scroll) - scroll;
      expect(geometry.height).toBeLessThan(2 ** 25 / 3);
      expect(onScreen).toBeGreaterThan(-0.01);
      expect(onScreen + ROW).toBeLessThan(viewport + 0.01);
    }),
  );
});

test("a row that is in view already is not scrolled to", () => {
  expect(new ListGeometry(100, ROW, 260).revealing(12, 260)).toBe(260);
});
