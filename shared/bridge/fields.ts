// What a person types, as the commands of several views take it.
import * as z from "zod";

export const line = (label: string, limit: number) =>
  z
    .string()
    .trim()
    .max(limit, `${label} is longer than ${limit} characters. Shorten it.`)
    .regex(/^[^\p{Cc}\p{Zl}\p{Zp}]*$/u, `${label} holds a line break or another control character. Remove it.`);

/** A password or PIN as it was typed. It goes to the engine, and nothing brings it back. */
export const secret = z.strictObject({
  text: z
    .string()
    .min(1, "The password is empty. Type it.")
    .max(256, "The password is longer than 256 characters. Check what was pasted.")
    // A client reads it as one line.
    .regex(/^\P{Cc}*$/u, "The password holds a line break or another control character. Remove it."),
  keep: z.boolean(),
});
