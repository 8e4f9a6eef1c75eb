// Commands as people paste them: bare hex, scriptor's files, and the arguments of opensc-tool, opensc-explorer and gp.
import { concatBytes } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { parseTypedHex } from "../../../shared/reg/typed-hex";

const MAX_STEPS = 1000;

export interface ScriptStep {
  line: number;
  command: Uint8Array | "reset";
}

const COMMENT = /("[^"]*")|(?:#|\/\/|;\s|^;).*$/gs;
const PROMPT = /^(?:\$|=?>+|sending:|\/send\b|send\b)\s*/i;
const TOOL = /^(?:\S*[\\/])?(?:opensc-tool|gp)(?:\.exe)?(?=\s)|^(?=-s\s|--send-apdu)/i;
const SENDING_OPTIONS = ["-s", "--send-apdu", "-a", "--apdu"];
/** They choose the reader or the output, which the console has settled. */
const IDLE_OPTIONS = /^(?:-r|--reader|-c|--card-driver|-w|--wait|-v+|--verbose|-d|--debug|--atr)$/;

const unquoted = (text: string) => text.replace(/^(["'])(.*)\1$/s, "$2");

function apdu(bytes: Uint8Array, subject: string): Uint8Array {
  if (bytes.length < 4) throw new UserError(`${subject} is shorter than a command's 4 bytes. Complete it.`);
  return bytes;
}

function toolCommands(args: string, subject: string): ScriptStep["command"][] {
  const options: { name: string; words: string[] }[] = [];
  for (const word of args.match(/"[^"]*"|'[^']*'|[^\s="']+/g) ?? []) {
    const glued = /^-s([0-9a-f].*)$/i.exec(word)?.[1];
    if (word.startsWith("-")) options.push(glued ? { name: "-s", words: [glued] } : { name: word, words: [] });
    else options.at(-1)?.words.push(unquoted(word));
  }
  return options.flatMap(({ name, words }): ScriptStep["command"][] => {
    if (name === "--reset") return ["reset"];
    if (IDLE_OPTIONS.test(name) || (name === "-a" && words.length === 0)) return [];
    if (SENDING_OPTIONS.includes(name)) return [apdu(parseTypedHex(words.join(" "), subject), subject)];
    throw new UserError(`${subject} has an option that sends no APDU. Remove it.`);
  });
}

function commandsOf(text: string, subject: string): ScriptStep["command"][] {
  if (/^reset$/i.test(text)) return ["reset"];
  if (/^(?:<|received\b)/i.test(text)) throw new UserError(`${subject} is a card's answer. Remove the answers.`);
  if (TOOL.test(text)) return toolCommands(text.replace(TOOL, ""), subject);
  if (!/^apdu\s/i.test(text)) return [apdu(parseTypedHex(unquoted(text), subject), subject)];
  // opensc-explorer takes what is quoted as text.
  const parts = text.slice(4).split(/"([^"]*)"/);
  const bytes = parts.map((part, i) => (i % 2 ? new TextEncoder().encode(part) : parseTypedHex(part, subject)));
  return [apdu(concatBytes(...bytes), subject)];
}

/** The whole script is read before any of it is sent. An error names the line, and never quotes it. */
export function parseScript(script: string): ScriptStep[] {
  const lines = script.split(/\r\n|\r|\n/).map((line) => line.trim().replace(COMMENT, "$1").trim());
  const steps: ScriptStep[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = at + 1;
    let text = (lines[at] ?? "").replace(PROMPT, "");
    while (text.endsWith("\\")) text = `${text.slice(0, -1)} ${lines[++at] ?? ""}`;
    text = text.trim();
    if (/^(?:exit|quit)$/i.test(text)) break;
    if (text === "" || text.startsWith("```")) continue;
    for (const command of commandsOf(text, `Line ${line}`)) steps.push({ line, command });
  }
  if (steps.length === 0)
    throw new UserError("There is no command to send. Type one in hex, such as `00 A4 04 00 00`.");
  if (steps.length > MAX_STEPS)
    throw new UserError(`The script has more than ${MAX_STEPS} commands. Send it in parts.`);
  return steps;
}
