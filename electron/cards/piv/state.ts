import * as z from "zod";
import { AdminKey, type AdminSession, isAdmin } from "../edge/admin-key";
import type { Context } from "../edge/card-edge";
import { CardKey } from "../edge/key-formats";
import { type PinSession, Pins } from "../edge/pins";
import { refuse, Status } from "../edge/status";

export const PivState = Pins.extend({
  version: z.literal(1),
  serial: z.uint32(),
  admin: AdminKey,
  /** By slot, in hex. */
  keys: z.record(z.string(), CardKey),
  /** The value of each object's 53, by its tag in hex. */
  objects: z.record(z.string(), z.base64()),
});
export type PivState = z.infer<typeof PivState>;

export interface PivSession extends PinSession, AdminSession {
  /** The step at which VERIFY last took the PIN. */
  verifiedAt: number | null;
}

export type Piv = Context<PivState, PivSession>;

export function requireAdmin(caller: Pick<Piv, "state" | "session">): void {
  if (!isAdmin(caller)) refuse(Status.DENIED);
}
