import type { Command } from "commander";
import { UserError } from "../../shared/errors";
import { detectEncoding } from "../../shared/text-encoding";
import { peek } from "../trace/import/lines";
import { type Redaction, redactLog } from "../trace/import/redact-log";
import { inputChunks } from "./input";
import { warn } from "./output";
import { isSameFile, writeOutput } from "./output-file";

const KINDS: Record<keyof Redaction, string> = {
  secrets: "card data that may be secret",
  passwords: "a password or a PIN in words",
  unplaced: "hex that could not be placed",
};

export function addRedact(program: Command): void {
  program
    .command("redact")
    .description("copy a log with its PINs, keys and passwords masked")
    .argument("<file>", "the log, or - for standard input")
    .option("--output <file>", "where to write, in place of standard output")
    .action(async (file: string, { output }: { output?: string }) => {
      if (output !== undefined && isSameFile(file, output))
        throw new UserError(`The copy would overwrite ${file}, which it reads. Give --output another name.`);
      const tally: Redaction = { secrets: 0, passwords: 0, unplaced: 0 };
      const [start, chunks] = await peek(inputChunks(file), 2);
      const masked = redactLog(chunks, tally);
      // A file that is refused must not cost the user the output's old content.
      const first = await masked.next();
      const isTerminal = output === undefined && process.stdout.isTTY;
      const encode = isTerminal ? inert : encoderFor(detectEncoding(start));
      let isGarbled = false;
      async function* pieces() {
        for (let next = first; !next.done; next = await masked.next()) {
          isGarbled ||= next.value.includes("\ufffd");
          yield encode(next.value);
        }
      }
      await writeOutput(pieces(), output);
      if (isGarbled) warn("Some text is not UTF-8, so letters outside ASCII were replaced.");
      report(tally);
    });
}

/** A log's escape sequences must not drive the terminal. */
const inert = (text: string) => text.replace(/\r\n?/g, "\n").replace(/[^\P{Cc}\n\t]/gu, "\ufffd");

function encoderFor(encoding: ReturnType<typeof detectEncoding>): (text: string) => Uint8Array {
  if (encoding === "utf-8") return (text) => Buffer.from(text);
  return (text) => (encoding === "utf-16le" ? Buffer.from(text, "utf16le") : Buffer.from(text, "utf16le").swap16());
}

function report(tally: Redaction): void {
  const found = (["secrets", "passwords", "unplaced"] as const).filter((kind) => tally[kind] > 0);
  for (const kind of found) warn(`Masked ${KINDS[kind]} in ${tally[kind]} ${tally[kind] === 1 ? "line" : "lines"}.`);
  if (found.length === 0) warn("Found nothing to mask.");
  warn("Names, certificates and serial numbers are not masked. Read the copy before you post it.");
}
