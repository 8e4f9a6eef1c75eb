import { readFileSync } from "node:fs";
import { redactLog } from "../../../../electron/trace/import/redact-log";
import { readCalls } from "../../../../electron/trace/read-calls";
import { returnCodeName } from "../../../../shared/pcsc/return-code";
import { ioctlName } from "../../../../shared/rdpesc/ioctls";

export const LOGS = ["freerdp-healthy", "freerdp-no-service", "freerdp-removed", "freerdp3-logon", "pcscd-healthy"];

export const log = (name) => readFileSync(new URL(`../../../fixtures/logs/${name}.log`, import.meta.url), "utf8");

export const readLog = (content) => readCalls([Buffer.from(content)]);

export const results = (calls) =>
  calls.map(
    ({ code, returnCode, state }) =>
      `${ioctlName(code)} ${returnCode === null ? state : returnCodeName(returnCode).slice(6)}`,
  );

export async function redacted(content, tally?) {
  let text = "";
  for await (const piece of redactLog([Buffer.from(content)], tally)) text += piece;
  return text;
}

/** The encodings in which a text holds a secret. */
export function encodingsOf(secret, text) {
  const forms = { ascii: Buffer.from(secret), utf16: Buffer.from(secret, "utf16le").subarray(0, -1) };
  const digits = text.replace(/0x|\\x|[^0-9a-z]/gi, "").toLowerCase();
  return Object.entries(forms).flatMap(([name, bytes]) => {
    // Base64 spells the same bytes in three ways, by where they fall.
    const base64 = [0, 1, 2].map((skip) =>
      bytes.subarray(skip, skip + 3 * Math.floor((bytes.length - skip) / 3)).toString("base64"),
    );
    return [
      (text.includes(bytes.toString("latin1")) || text.includes(bytes.toString("latin1").replaceAll("\0", "."))) &&
        name,
      digits.includes(bytes.toString("hex")) && `${name} in hex`,
      base64.some((form) => text.includes(form)) && `${name} in base64`,
    ].filter(Boolean);
  });
}
