import { UserError } from "../../../shared/errors";

/** Every device instance id has a backslash. A card's name in its place would be answered with "no such card". */
export function checkInstanceId(text: string): void {
  if (text.includes("\\")) return;
  throw new UserError(
    `${JSON.stringify(text.slice(0, 80))} is not an instance id, and another machine knows its cards by nothing else. Give one such as 'ROOT\\SMARTCARDREADER\\0000', which a shell needs in quotes.`,
  );
}

/** As it may be pasted: in quotes, or from JSON with its backslashes doubled. */
export function parseInstanceId(text: string): string {
  const id = text.replace(/^(["'])(.*)\1,?$/, "$2").replaceAll("\\\\", "\\");
  if (id === "") throw new UserError("The instance id is empty. Give one, such as ROOT\\SMARTCARDREADER\\0000.");
  checkInstanceId(id);
  return id;
}
