import { once } from "node:events";

/** Names come from cards and peers, so none may move the cursor, end a line or reorder what is around it. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Writes one line, and waits while the reader is behind. JSON stays valid, since its strings take the same escapes. */
export async function print(line: string): Promise<void> {
  if (!process.stdout.write(`${escapeControls(line)}\n`)) await once(process.stdout, "drain");
}

export function warn(line: string): void {
  process.stderr.write(`${escapeControls(line)}\n`);
}

/** Pads every column but the last to its widest cell. */
export async function printTable(rows: string[][]): Promise<void> {
  const cells = rows.map((row) => row.map(escapeControls));
  const widths = (cells[0] ?? []).map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  for (const row of cells) {
    await print(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    );
  }
}

/** Settles once all that was written has been handed to the system. */
export async function flushOutput(): Promise<void> {
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
}
