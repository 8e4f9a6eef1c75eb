// Files cross the bridge in pieces, as fast as the other end reads them, and are never stored on the way.
import * as z from "zod";

/** In base64, a piece and its request stay under MAX_REQUEST_BYTES. */
export const UPLOAD_PIECE_BYTES = 45_000;

/** Names a file on its way to the engine or from it, in one console's commands. */
export const transferId = z.int();

const transfer = z.strictObject({ id: transferId });

export const TRANSFER_COMMANDS = {
  "transfer.begin": z.strictObject({}),
  /** A null `piece` is the end of the file. */
  "transfer.put": z.strictObject({ id: transferId, piece: z.base64().nullable() }),
  "transfer.get": transfer,
  "transfer.cancel": transfer,
};

export interface TransferResults {
  "transfer.begin": number;
  /** Whether the engine wants more. */
  "transfer.put": boolean;
  /** Base64, or null at the end. */
  "transfer.get": string | null;
}
