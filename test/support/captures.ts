import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const fixture = (name) => pathOf(`../fixtures/${name}`);

/** Call packets from Windows, which the project may not hold: null in a checkout with no reference folder beside it. */
export const WINDOWS_CALLS = [pathOf("../../../shared/data/captures/windows-calls.jsonl")].find(existsSync) ?? null;

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

export const readJsonLines = (path) => jsonLines(readFileSync(path, "utf8"));
