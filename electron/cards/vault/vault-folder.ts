import { existsSync, type FSWatcher, readdirSync, readFileSync, statSync, watch } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errnoOf, UserError } from "../../../shared/errors";
import { fileProblem } from "../../storage/file-problem";
import { lock } from "./file-lock";

const MAX_FILE_BYTES = 4 * 1024 * 1024;
/** Change notices do not cross every file system, and cannot start before the folder exists. */
const POLL_MS = 500;

/**
 * The vault's files. Readers need no lock, since a file is only ever replaced whole. Every write goes through one draft,
 * so a killed writer leaves at most that behind, and the next erases it.
 */
export class VaultFolder {
  #queue: Promise<unknown> = Promise.resolve();
  readonly #draft: string;

  constructor(readonly path: string) {
    this.#draft = this.pathOf("draft");
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  list(): string[] {
    try {
      return readdirSync(this.path);
    } catch (error) {
      if (errnoOf(error) === "ENOENT") return [];
      throw this.#failure("read", this.path, error);
    }
  }

  read(name: string): Buffer | null {
    const path = this.pathOf(name);
    try {
      if (statSync(path).size > MAX_FILE_BYTES) throw new Error("it is larger than 4 MB");
      return readFileSync(path);
    } catch (error) {
      if (errnoOf(error) === "ENOENT") return null;
      throw this.#failure("read", path, error);
    }
  }

  /** Runs `work` while no other process, and no other caller, can write. */
  exclusive<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(async () => {
      const unlock = await this.#writing(async () => {
        await mkdir(this.path, { recursive: true, mode: 0o700 });
        return lock(this.pathOf("lock"));
      });
      try {
        return await work();
      } finally {
        unlock();
      }
    });
    this.#queue = done.catch(() => {});
    return done;
  }

  /** Resolves once every write that was asked for has ended. */
  async settled(): Promise<void> {
    await this.#queue;
  }

  /** Only within `exclusive`. Resolves once the file would survive a power cut. */
  write(name: string, text: string): Promise<void> {
    return this.#writing(async () => {
      if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw new Error(`${name} would grow past 4 MB`);
      await this.#eraseDraft();
      const file = await open(this.#draft, "wx", 0o600);
      try {
        await file.writeFile(text);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(this.#draft, this.pathOf(name));
      await this.#syncFolder();
    });
  }

  /** Only within `exclusive`. The file leaves its place whole, so that a kill cannot leave it half erased. */
  erase(name: string): Promise<void> {
    return this.#writing(async () => {
      await this.#eraseDraft();
      await rename(this.pathOf(name), this.#draft);
      await this.#syncFolder();
      await this.#eraseDraft();
    });
  }

  /** Erases what a killed writer left. It never fails, since the next write does the same. */
  async sweep(): Promise<void> {
    if (existsSync(this.#draft)) await this.exclusive(() => this.#eraseDraft()).catch(() => {});
  }

  async #eraseDraft(): Promise<void> {
    const found = statSync(this.#draft, { throwIfNoEntry: false });
    if (!found) return;
    const file = await open(this.#draft, "r+");
    try {
      await file.writeFile(Buffer.alloc(found.size));
      await file.sync();
    } finally {
      await file.close();
    }
    await rm(this.#draft);
  }

  /** Calls `look` whenever something may have changed, until the returned function is called. */
  watch(look: () => void): () => void {
    let watcher: FSWatcher | null = null;
    let watched = "";
    const notice = () => {
      rewatch();
      look();
    };
    const rewatch = () => {
      try {
        const folder = statSync(this.path, { throwIfNoEntry: false }) ? this.path : dirname(this.path);
        const identity = `${folder} ${statSync(folder).ino}`;
        if (identity === watched) return;
        watcher?.close();
        watched = identity;
        // The data folder may hold a busy trace file too.
        const matters = (name: string | null) => !name || join(folder, name).startsWith(this.path);
        watcher = watch(folder, { persistent: false }, (_, name) => matters(name) && notice());
        watcher.on("error", () => {});
      } catch {
        // Polling is enough.
      }
    };
    rewatch();
    const timer = setInterval(notice, POLL_MS).unref();
    return () => {
      clearInterval(timer);
      watcher?.close();
    };
  }

  async #syncFolder(): Promise<void> {
    // Windows cannot open a folder, and NTFS journals the rename.
    if (process.platform === "win32") return;
    const folder = await open(this.path, "r");
    await folder.sync().finally(() => folder.close());
  }

  async #writing<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof UserError ? error : this.#failure("write to", this.path, error);
    }
  }

  #failure(verb: string, path: string, error: unknown): UserError {
    return new UserError(
      `Cannot ${verb} ${path}: ${fileProblem(error)}. Fix that, or set CARDBRIDGE_HOME to another folder.`,
    );
  }
}
