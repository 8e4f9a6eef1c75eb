import { MAX_REG_FILE_BYTES } from "../../../shared/bridge/readers";
import { UserError } from "../../../shared/errors";
import { type CardTypeEntry, cardTypesInReg } from "../../../shared/reg/card-type-keys";
import { detectEncoding } from "../../../shared/text-encoding";
import { LIMITS } from "../../pcsc/limits";

const ANSI_NOTE =
  "The file is not Unicode, and was read as Windows-1252. If a name looks wrong, export it as version 5.";

function decode(bytes: Uint8Array): { text: string; notes: string[] } {
  const encoding = detectEncoding(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
    // regedit writes no UTF-8, so this may have been copied from a web page, with that page's spaces.
    return { text: encoding === "utf-8" ? text.replaceAll("\u00a0", " ") : text, notes: [] };
  } catch {
    return { text: new TextDecoder("windows-1252").decode(bytes), notes: [ANSI_NOTE] };
  }
}

/** The card types of an uploaded .reg file, and notes on what was left out or guessed. */
export async function readRegFile(
  file: AsyncIterable<Uint8Array>,
): Promise<{ types: CardTypeEntry[]; notes: string[] }> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of file) {
    size += piece.length;
    if (size > MAX_REG_FILE_BYTES)
      throw new UserError("The file is larger than 8 MB. Export the SmartCards key alone.");
    pieces.push(piece);
  }
  const decoded = decode(Buffer.concat(pieces));
  const { types, notes } = cardTypesInReg(decoded.text, LIMITS.cardTypes);
  if (types.length + notes.length === 0) {
    throw new UserError(
      "The file has no card types. Export them with `reg export HKLM\\SOFTWARE\\Microsoft\\Cryptography\\Calais\\SmartCards cards.reg`.",
    );
  }
  return { types, notes: [...decoded.notes, ...notes] };
}
