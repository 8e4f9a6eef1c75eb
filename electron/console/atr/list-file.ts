// pcsc-tools' list of cards is under the GPL, so it is only ever read from the user's own copy.
import { createReadStream, existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { CardList } from "../../../shared/atr/card-list";
import { UserError } from "../../../shared/errors";
import { decodeText } from "../../../shared/text-encoding";
import { fileProblem } from "../../storage/file-problem";

const NAME = "smartcard_list.txt";
const MAX_LIST_MB = 4;

export const suppliedListPath = (folder: string) => join(folder, NAME);

/** The supplied list, or else the first where pcsc-tools keeps one. */
export function findList(folder: string): string | undefined {
  return [
    suppliedListPath(folder),
    join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), NAME),
    join(homedir(), `.${NAME}`),
    ...["/usr", "/usr/local", "/opt/homebrew"].map((prefix) => join(prefix, "share", "pcsc", NAME)),
  ].find((path) => existsSync(path));
}

/** Null past the limit. */
export async function textWithin(megabytes: number, chunks: AsyncIterable<Uint8Array>): Promise<string | null> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > megabytes * 1024 * 1024) return null;
    pieces.push(chunk);
  }
  return decodeText(Buffer.concat(pieces));
}

export async function readList(name: string, chunks: AsyncIterable<Uint8Array>): Promise<[CardList, text: string]> {
  const text = await textWithin(MAX_LIST_MB, chunks).catch((error) => {
    throw error instanceof UserError
      ? error
      : new UserError(`Cannot read ${name}: ${fileProblem(error)}. Check the path.`);
  });
  if (text === null) throw new UserError(`${name} is larger than ${MAX_LIST_MB} MB. Give pcsc-tools' ${NAME}.`);
  const list = new CardList(text);
  if (list.size === 0) throw new UserError(`${name} holds no ATR with a description. Give pcsc-tools' ${NAME}.`);
  return [list, text];
}

export async function openList(path: string): Promise<CardList> {
  const [list] = await readList(path, createReadStream(path));
  return list;
}
