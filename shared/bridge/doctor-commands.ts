import * as z from "zod";
import type { DoctorReport } from "../doctor";

export const DOCTOR_COMMANDS = {
  /** Reads the cards that nothing is using. Unless the user `asked`, only those that are due. */
  "doctor.read": z.strictObject({ asked: z.boolean() }),
};

export interface DoctorState extends DoctorReport {
  reading: boolean;
  /** A card is new or has been used, and can be read unasked. */
  due: boolean;
}
