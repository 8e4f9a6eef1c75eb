import type { Command } from "commander";
import type { CardList } from "../../shared/atr/card-list";
import { type Explanation, explainAtr, fieldHex, isDamaged } from "../../shared/atr/explain";
import { findAtrs } from "../../shared/atr/find";
import type { CardName } from "../../shared/atr/names";
import { atrReport } from "../../shared/atr/report";
import { toHex } from "../../shared/bytes";
import { messageOf, UserError } from "../../shared/errors";
import { cardNames } from "../console/atr/card-names";
import { findList, openList, textWithin } from "../console/atr/list-file";
import { openManager } from "../pcsc/open";
import { dataFolder } from "../storage/data-folder";
import { inputChunks } from "./input";
import { jsonOption } from "./options";
import { print, warn } from "./output";

const MAX_INPUT_MB = 16;

interface AtrOptions {
  json?: boolean;
  list?: string;
  strict?: boolean;
}

function toJson(explanation: Explanation, names: CardName[], line: number) {
  const { atr, parameters, timing, fields, warnings } = explanation;
  const { fi, di, ...others } = parameters;
  return {
    atr: toHex(atr.bytes),
    protocols: atr.protocols,
    historical: toHex(atr.bytes.subarray(atr.historical.start, atr.historical.end)),
    fi,
    di,
    tck: atr.tck,
    length: atr.length,
    line,
    convention: atr.convention,
    ...others,
    ...timing,
    names,
    warnings,
    fields: fields.map((field) => {
      const hex = fieldHex(explanation, field).replaceAll(" ", "");
      return { label: field.label, offset: field.start, hex, meaning: field.meaning };
    }),
  };
}

async function readText(words: string[]): Promise<string> {
  if (words.join() !== "-") return words.join(" ");
  const text = await textWithin(MAX_INPUT_MB, inputChunks("-"));
  if (text !== null) return text;
  throw new UserError(`The input is larger than ${MAX_INPUT_MB} MB. Give only the lines around the ATR.`);
}

/** A list that was not asked for is no reason to fail. */
async function chooseList(given: string | undefined): Promise<CardList | null> {
  const path = given ?? findList(dataFolder());
  if (path === undefined) return null;
  try {
    const list = await openList(path);
    if (given && list.skipped > 0) warn(`Lines of ${path} that are no ATR pattern were passed over: ${list.skipped}.`);
    return list;
  } catch (error) {
    if (given !== undefined) throw error;
    warn(messageOf(error));
    return null;
  }
}

async function explain(words: string[], options: AtrOptions): Promise<void> {
  const found = findAtrs(await readText(words));
  if (found.length === 0) {
    throw new UserError(
      "There is no ATR in that text. Give one in hex, like 3B 80 80 01 01, or - and a file as input.",
    );
  }
  const list = await chooseList(options.list);
  const manager = openManager(dataFolder());
  if (manager.database.problem) warn(manager.database.problem);
  const seen = new Set<string>();
  let damaged = false;
  for (const each of found) {
    const explanation = explainAtr(each);
    const identity = `${toHex(each.bytes)} ${each.mask ?? ""}`;
    damaged ||= isDamaged(explanation);
    if (!options.json && seen.has(identity)) continue;
    const names = cardNames(each.bytes, manager, list);
    if (options.json) await print(JSON.stringify(toJson(explanation, names, each.line)));
    else for (const line of [...(seen.size > 0 ? [""] : []), ...atrReport(explanation, names)]) await print(line);
    seen.add(identity);
  }
  // One ATR is a question, and damage its answer. Many are a listing, and each line has its own verdict.
  if (damaged && (options.strict || seen.size === 1)) process.exitCode = 1;
}

export function addAtr(program: Command): void {
  program
    .command("atr")
    .description("explain an ATR byte by byte, and name its card")
    .argument("<text...>", "an ATR in any spelling, or - for standard input: one ATR a line, or a dump or log")
    .option("--list <file>", "name cards from this copy of pcsc-tools' smartcard_list.txt")
    .option("--strict", "exit with 1 if any of several ATRs is damaged")
    .addOption(jsonOption())
    .action(explain);
}
