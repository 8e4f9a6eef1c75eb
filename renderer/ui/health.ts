/** Each has a shape as well as a colour. */
export type Tone = "ok" | "idle" | "pending" | "notice" | "error";

export interface Health {
  tone: Tone;
  label: string;
}
