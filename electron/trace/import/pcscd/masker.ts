import type { LineMasker } from "../log-format";
import { ApduSecrets, ControlSecrets, digitsOf, logBytes } from "../log-hex";
import { words } from "../loose-secrets";
import { CONTROL_CODE, parseLine } from "./line";

const MAX_ATR_SIZE = 33;

export function pcscdMasker(): LineMasker {
  const apdus = new ApduSecrets();
  const controls = new ControlSecrets();

  return (text) => {
    const line = parseLine(text);
    if (!line) return null;
    const { dump, message, thread, isDaemon } = line;
    if (!dump) {
      const code = CONTROL_CODE.exec(message)?.[1];
      if (code) controls.code(Number(code));
      // The daemon puts bytes only in dumps. A driver may put them anywhere.
      return isDaemon && !/(?:[0-9a-f]{2} ){4}/i.test(message) ? [] : null;
    }
    const start = text.length - dump.hex.length;
    const bytes = logBytes(dump.hex);
    if (dump.label === "APDU") {
      const secret = apdus.command(bytes, thread);
      if (bytes) return digitsOf(text, start, secret);
    } else if (bytes && dump.label === "SW") return digitsOf(text, start, apdus.response(bytes));
    else if (bytes && dump.label === "RxBuffer") return digitsOf(text, start, controls.output(bytes));
    else if (bytes && dump.label.endsWith("ATR") && bytes.length <= MAX_ATR_SIZE) return [];
    return words(text, start);
  };
}
