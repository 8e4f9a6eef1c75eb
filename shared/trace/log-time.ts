// Most logs give a time of day and no date.

/** Where such a log begins. It is a local midnight, so that times of day read as they do in the log. */
export const UNDATED = new Date(1970, 0, 2).getTime();

const REAL_DATES = Date.UTC(2000, 0);
const MINUTE = 60_000;

export const isDated = (time: number) => time >= REAL_DATES;

/** ISO 8601 in UTC, or with no date the log's own time of day. */
export function timeText(time: number): string {
  const date = new Date(time);
  if (isDated(time)) return date.toISOString();
  return new Date(time - date.getTimezoneOffset() * MINUTE).toISOString().slice(-13, -1);
}
