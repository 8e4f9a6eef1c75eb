import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import type { ZodType } from "zod";
import { errnoOf, messageOf, UserError } from "../../shared/errors";
import { decodeText } from "../../shared/text-encoding";
import { fileProblem } from "./file-problem";

const MAX_FILE_BYTES = 4 * 1024 * 1024;

export interface StoredFormat<T> {
  version: number;
  /** The file's keys, less `version`. */
  schema: ZodType<T>;
  empty(): T;
}

/** A value that outlives the process. */
export interface Store<T> {
  readonly value: T;
  /** Set when the file was damaged and has been set aside. */
  readonly problem: string | null;
  /** Lets `change` edit a copy, and stores that. If either step throws, nothing has changed. */
  update(change: (draft: T) => void): void;
}

/** For the self-test and tests, which must leave nothing behind. */
export class MemoryStore<T> implements Store<T> {
  readonly problem = null;

  constructor(public value: T) {}

  update(change: (draft: T) => void): void {
    const draft = structuredClone(this.value);
    change(draft);
    this.value = draft;
  }
}

/** A versioned JSON file, owner-only and replaced atomically. A damaged or newer file is never overwritten. */
export class StoredFile<T extends object> implements Store<T> {
  value: T;
  problem: string | null = null;
  /** Set while the file is damaged and cannot be moved. */
  #inTheWay: string | null = null;

  constructor(
    readonly path: string,
    private readonly format: StoredFormat<T>,
  ) {
    this.value = this.#read();
  }

  update(change: (draft: T) => void): void {
    // Read again: the console and a command may share the folder.
    const draft = this.#read();
    if (this.#inTheWay) throw new UserError(this.#inTheWay);
    change(draft);
    this.#write(draft);
    this.value = draft;
  }

  #read(): T {
    this.#inTheWay = null;
    let text: string;
    try {
      if (statSync(this.path).size > MAX_FILE_BYTES) return this.#setAside("it is larger than 4 MB");
      text = decodeText(readFileSync(this.path));
    } catch (error) {
      if (errnoOf(error) === "ENOENT") return this.format.empty();
      throw this.#failure("read", error);
    }
    let content: unknown;
    try {
      content = JSON.parse(text);
    } catch (error) {
      return this.#setAside(messageOf(error));
    }
    const { version, ...keys } = Object(content) as { version?: unknown };
    if (typeof version === "number" && version > this.format.version) {
      throw new UserError(`${this.path} was written by a newer Cardbridge (format ${version}). Update Cardbridge.`);
    }
    if (version !== this.format.version) return this.#setAside("it has no known version");
    const parsed = this.format.schema.safeParse(keys);
    if (parsed.success) return parsed.data;
    const issue = parsed.error.issues[0];
    return this.#setAside(`${issue?.path.join(".")}: ${issue?.message}`);
  }

  #setAside(cause: string): T {
    const aside = `${this.path}.damaged-${Date.now()}`;
    try {
      renameSync(this.path, aside);
      this.problem = `${this.path} is damaged (${cause}), so it was moved to ${aside}. Mend it and move it back to keep its content.`;
    } catch (error) {
      this.#inTheWay = `${this.path} is damaged (${cause}), and cannot be set aside: ${fileProblem(error)}. It is ignored until you mend it.`;
      this.problem = this.#inTheWay;
    }
    return this.format.empty();
  }

  #write(value: T): void {
    const text = `${JSON.stringify({ version: this.format.version, ...value }, null, 2)}\n`;
    if (Buffer.byteLength(text) > MAX_FILE_BYTES) {
      throw new UserError(`${this.path} would grow past 4 MB. Remove some of its entries first.`);
    }
    const draftPath = `${this.path}.${process.pid}.tmp`;
    try {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      const file = openSync(draftPath, "w", 0o600);
      try {
        writeFileSync(file, text);
        fsyncSync(file);
        renameSync(draftPath, this.path);
      } finally {
        closeSync(file);
        rmSync(draftPath, { force: true });
      }
    } catch (error) {
      throw this.#failure("write", error);
    }
  }

  #failure(verb: string, error: unknown): UserError {
    return new UserError(
      `Cannot ${verb} ${this.path}: ${fileProblem(error)}. Fix that, or set CARDBRIDGE_HOME to another folder.`,
    );
  }
}
