import {
  appendFileSync,
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
} from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { errnoOf } from "../../shared/errors";
import { AUDIT_VERSION, type AuditEvent, type AuditLine } from "../../shared/policy/audit";
import { Signal } from "../../shared/signal";
import { fileProblem } from "./file-problem";

const ROTATED = /^audit-\d{8}T\d{9}Z-[\d-]+\.jsonl$/;
const FOLD_MS = 60_000;
const MAX_FOLDS = 1000;
const MAX_UNWRITTEN = 10_000;
const RETRY_MS = 1000;
const TAIL_BYTES = 256 * 1024;
const NEWLINE = 0x0a;

/** Of every log in the process, so that two cannot choose one name in the same millisecond. */
let rotations = 0;

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}

function tail(file: number, most: number): Buffer {
  const { size } = fstatSync(file);
  const bytes = Buffer.alloc(Math.min(size, most));
  return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, size - bytes.length));
}

function linesAtEnd(path: string): AuditLine[] {
  let text: string;
  try {
    const file = openSync(path, "r");
    try {
      text = tail(file, TAIL_BYTES).toString();
    } finally {
      closeSync(file);
    }
  } catch {
    return [];
  }
  return text.split("\n").flatMap((json) => {
    try {
      const line = JSON.parse(json);
      return line.version === AUDIT_VERSION && typeof line.time === "string" ? [line] : [];
    } catch {
      return [];
    }
  });
}

/**
 * JSON Lines in `folder`. Processes share it with no lock: each line is one append, and a full file is renamed to a
 * name that no other process would choose, so the worst that a race does is to rotate early.
 */
export class AuditLog {
  readonly path: string;
  /** A line has been written, or `problem` has changed. */
  readonly changed = new Signal();
  problem: string | null = null;
  readonly #user = accountName();
  readonly #folds = new Map<string, { event: AuditEvent; repeats: number; timer: NodeJS.Timeout }>();
  /** Lines that wait for the disk, the oldest first. */
  readonly #unwritten: string[] = [];
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: string,
    private readonly limits = { fileBytes: 5 * 1024 * 1024, oldFiles: 9 },
  ) {
    this.path = join(folder, "audit.jsonl");
  }

  /** Never throws: a log that cannot be written does not stop cards. */
  write(event: AuditEvent & { repeats?: number }): void {
    const line = { version: AUDIT_VERSION, time: new Date().toISOString(), user: this.#user, pid: process.pid };
    if (this.#unwritten.length < MAX_UNWRITTEN) this.#unwritten.push(JSON.stringify({ ...line, ...event }));
    this.#catchUp();
    this.changed.emit();
  }

  /** Writes the event, and for a minute only counts its repeats. Returns whether it was new. */
  writeFolded(event: AuditEvent): boolean {
    const key = JSON.stringify(event);
    const fold = this.#folds.get(key);
    if (fold) {
      fold.repeats++;
      return false;
    }
    const [oldest] = this.#folds.keys();
    if (oldest && this.#folds.size >= MAX_FOLDS) this.#unfold(oldest);
    this.#folds.set(key, { event, repeats: 0, timer: setTimeout(() => this.#unfold(key), FOLD_MS).unref() });
    this.write(event);
    return true;
  }

  /** The newest first, from every process. */
  recent(count: number): AuditLine[] {
    const lines = linesAtEnd(this.path);
    const older = lines.length < count ? this.#rotated().at(-1) : undefined;
    return [...(older ? linesAtEnd(older) : []), ...lines].slice(-count).reverse();
  }

  /** Writes the repeats that have been counted, and tries the lines that wait one last time. */
  flush(): void {
    for (const key of [...this.#folds.keys()]) this.#unfold(key);
    if (this.#unwritten.length > 0) this.#catchUp();
    clearTimeout(this.#retry);
  }

  #catchUp(): void {
    clearTimeout(this.#retry);
    try {
      for (let [json] = this.#unwritten; json; [json] = this.#unwritten) {
        const size = this.#append(json);
        this.#unwritten.shift();
        if (size >= this.limits.fileBytes) this.#rotate();
      }
      this.problem = null;
    } catch (error) {
      this.problem ??= `Cannot write the audit log ${this.path}: ${fileProblem(error)}. Cards go on working, and up to ${MAX_UNWRITTEN} events wait in memory. Fix that before Cardbridge ends, or they are lost.`;
      this.#retry = setTimeout(() => {
        this.#catchUp();
        if (this.problem === null) this.changed.emit();
      }, RETRY_MS).unref();
    }
  }

  #unfold(key: string): void {
    const fold = this.#folds.get(key);
    this.#folds.delete(key);
    clearTimeout(fold?.timer);
    if (fold?.repeats) this.write({ ...fold.event, repeats: fold.repeats });
  }

  /** Returns the file's new size. */
  #append(json: string): number {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const file = openSync(this.path, "a+", 0o600);
    try {
      // A full disk can leave half a line, which must not spoil the next.
      const torn = (tail(file, 1)[0] ?? NEWLINE) !== NEWLINE;
      appendFileSync(file, `${torn ? "\n" : ""}${json}\n`);
      return fstatSync(file).size;
    } finally {
      closeSync(file);
    }
  }

  #rotate(): void {
    const stamp = new Date().toISOString().replace(/[-:.]/g, "");
    const serial = String(++rotations).padStart(4, "0");
    try {
      renameSync(this.path, join(this.folder, `audit-${stamp}-${process.pid}-${serial}.jsonl`));
    } catch (error) {
      // Another process has rotated it, or on Windows has it open, and the next line tries again.
      if (["ENOENT", "EBUSY", "EPERM"].includes(errnoOf(error) ?? "")) return;
      throw error;
    }
    for (const path of this.#rotated().slice(0, -this.limits.oldFiles)) rmSync(path, { force: true });
  }

  #rotated(): string[] {
    try {
      const names = readdirSync(this.folder).filter((name) => ROTATED.test(name));
      return names.sort().map((name) => join(this.folder, name));
    } catch {
      return [];
    }
  }
}
