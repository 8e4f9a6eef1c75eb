export interface Area {
  x: number;
  y: number;
  width: number;
  height: number;
}

export const MIN_SIZE = { width: 800, height: 560 };
const FIRST_SIZE = { width: 1360, height: 860 };

const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(value, high));

function overlap(a: Area, b: Area): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, width) * Math.max(0, height);
}

/** Wholly on the screen that holds most of `last`, or in the middle of `primary` if that screen has gone. */
export function placeWindow(last: Area | null, primary: Area, screens: Area[]): Area {
  const [home] = last
    ? screens.filter((each) => overlap(last, each) > 0).sort((a, b) => overlap(last, b) - overlap(last, a))
    : [];
  const area = home ?? primary;
  const width = clamp((last ?? FIRST_SIZE).width, MIN_SIZE.width, area.width);
  const height = clamp((last ?? FIRST_SIZE).height, MIN_SIZE.height, area.height);
  const [spareX, spareY] = [area.width - width, area.height - height];
  const wanted = last && home ? last : { x: area.x + (spareX >> 1), y: area.y + (spareY >> 1) };
  return { x: clamp(wanted.x, area.x, area.x + spareX), y: clamp(wanted.y, area.y, area.y + spareY), width, height };
}
