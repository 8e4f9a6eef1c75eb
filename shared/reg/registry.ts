import * as z from "zod";

export const REG_BINARY = 3;
export const REG_DWORD = 4;

const valueSchema = z.union([
  z.object({ name: z.string(), text: z.string() }),
  z.object({ name: z.string(), type: z.int().min(0), hex: z.string().regex(/^([0-9A-F]{2})*$/) }),
]);

/** A REG_SZ, or any other type as the registry holds it. A key's default value has an empty name. */
export type RegValue = z.infer<typeof valueSchema>;

/** A card type's other values, for 64-bit and for 32-bit programs. A view that it has no key in is left out. */
export const registrySchema = z.object({
  native: z.array(valueSchema).optional(),
  wow: z.array(valueSchema).optional(),
});

export type Registry = z.infer<typeof registrySchema>;
