import { toHex } from "../bytes";
import { type Explanation, fieldHex } from "./explain";
import { type CardName, NAME_SOURCES } from "./names";

/** The explanation as lines of text, for a terminal or a ticket. */
export function atrReport(explanation: Explanation, names: CardName[]): string[] {
  const { atr, fields, facts, warnings } = explanation;
  const row = (name: string, value: string) => `  ${name.padEnd(15)} ${value}`;
  const hexWidth = Math.min(23, Math.max(...fields.map((field) => fieldHex(explanation, field).length)));
  return [
    `ATR ${toHex(atr.bytes, " ")}`,
    ...names.map(({ source, name }) => row("Card", `${name} [${NAME_SOURCES[source]}]`)),
    ...warnings.map(({ severity, text }) => row({ error: "Error", warning: "Warning", info: "Note" }[severity], text)),
    "",
    ...fields.map((field) => row(field.label, `${fieldHex(explanation, field).padEnd(hexWidth)}  ${field.meaning}`)),
    "",
    ...facts.map(([name, value]) => row(name, value)),
  ];
}
