import type { DoctorLink } from "../../../shared/doctor";

export type Judged = Omit<DoctorLink, "id">;

const judged =
  (outcome: Judged["outcome"]) =>
  (label: string, detail: string, remedy: string | null = null): Judged => ({ outcome, label, detail, remedy });

export const passed = judged("passed");
export const warning = judged("warning");
export const failed = judged("failed");
export const skipped = judged("skipped");
export const NOT_REACHED = judged("not-reached")("Not reached", "");

export const counted = (number: number, one: string, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;

/** A problem is a sentence of cause, and then its remedy. */
export function causeAndRemedy(problem: string): [cause: string, remedy: string | null] {
  const end = problem.indexOf(". ");
  return end < 0 ? [problem, null] : [problem.slice(0, end + 1), problem.slice(end + 2)];
}

export const isBroken = ({ outcome }: Judged) => outcome === "failed";

/** Whatever follows the first broken link was not reached. */
export function upToBreak(links: DoctorLink[]): DoctorLink[] {
  const broken = links.findIndex(isBroken);
  return links.map((link, index) => (broken >= 0 && index > broken ? { id: link.id, ...NOT_REACHED } : link));
}
