import { readFileSync } from "node:fs";
import { newDiagnoser } from "../../../../../electron/console/diagnosis/new-diagnoser";
import { importFile } from "../../../../../electron/trace/import/import-file";
import { redactLog } from "../../../../../electron/trace/import/redact-log";
import { toHex } from "../../../../../shared/bytes";
import { ioctlByCode } from "../../../../../shared/rdpesc/ioctls";
import { decodeReturn } from "../../../../../shared/rdpesc/packets";
import { transmittedIn } from "../../../../../shared/trace/transmitted";

export const sample = (name) => readFileSync(`test/fixtures/logs/${name}`, "utf8");

/** Imports a file, and diagnoses it. `problems` are the rules that found more than a note. */
export async function read(file, options = {}) {
  const diagnoser = newDiagnoser();
  const [connections, calls, events] = [[], [], []];
  const keep = (list, method) => (item) => {
    list.push(item);
    diagnoser[method](item);
  };
  const listener = {
    connection: keep(connections, "connection"),
    called: keep(calls, "called"),
    settled: keep([], "settled"),
    event: keep(events, "event"),
  };
  const chunks = typeof file === "string" || file instanceof Uint8Array ? [Buffer.from(file)] : file;
  const imported = await importFile(chunks, listener, options);
  const { findings } = diagnoser.diagnosis(imported.origin);
  const problems = findings.filter(({ severity }) => severity !== "info").map(({ rule }) => rule);
  return { ...imported, connections, calls, events, problems };
}

export async function redacted(text) {
  let result = "";
  for await (const piece of redactLog([Buffer.from(text)])) result += piece;
  return result;
}

export const nameOf = ({ code }) => ioctlByCode(code).name;
export const resultsOf = (calls) => calls.map((call) => [nameOf(call), call.returnCode]);

export const returnsOf = (calls, name) =>
  calls
    .filter((call) => nameOf(call) === name)
    .map(({ code, reply }) => decodeReturn(ioctlByCode(code), reply.bytes).value);

/** Each reader state, as `[reader, flags, ATR]`. */
export const statesOf = (calls) =>
  calls
    .filter((call) => nameOf(call) === "GetStatusChangeW")
    .map((call) => {
      const [{ dwEventState, rgbAtr, cbAtr }] = returnsOf([call], "GetStatusChangeW")[0].rgReaderStates;
      return [call.reader, dwEventState, toHex(rgbAtr.subarray(0, cbAtr))];
    });

export const apdusOf = (calls) =>
  calls
    .filter((call) => nameOf(call) === "Transmit")
    .map(transmittedIn)
    .map(({ command, response }) => [toHex(command.bytes), response && toHex(response.bytes)]);

/** Every piece of four characters of a secret, as text and as hex with each separator. */
export function spellingsOf(secret) {
  const pieces = Array.from({ length: secret.length - 3 }, (_, at) => Buffer.from(secret.slice(at, at + 4)));
  return [secret, ...pieces.flatMap((piece) => ["", " ", ":"].map((separator) => toHex(piece, separator)))];
}
