import { mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import type { CardList } from "../../../shared/atr/card-list";
import type { ATR_COMMANDS, CardListState } from "../../../shared/bridge/atr-commands";
import { fromHex } from "../../../shared/bytes";
import { messageOf, UserError } from "../../../shared/errors";
import { fileProblem } from "../../storage/file-problem";
import type { Handlers } from "../bridge/session";
import type { Transfers } from "../bridge/transfers";
import type { Engine } from "../engine";
import { cardNames } from "./card-names";
import { findList, openList, readList, suppliedListPath } from "./list-file";

interface Loaded {
  list: CardList | null;
  state: CardListState;
}

/** Names cards for the ATR view. */
export class AtrDesk {
  readonly #supplied: string;
  #cache: { stamp: string; loaded: Promise<Loaded> } | null = null;

  constructor(private readonly engine: Pick<Engine, "folder" | "manager">) {
    this.#supplied = suppliedListPath(engine.folder);
  }

  handlers(transfers: Transfers): Pick<Handlers, keyof typeof ATR_COMMANDS> {
    return {
      "atr.name": async ({ atr }) => {
        const loaded = await this.#current();
        return {
          names: cardNames(fromHex(atr), this.engine.manager, loaded?.list ?? null),
          list: loaded?.state ?? null,
        };
      },
      "atr.supplyList": async ({ id }) => {
        const [, text] = await readList("That file", transfers.incoming(id));
        await this.#store(text).catch(this.#refuse);
      },
      "atr.forgetList": () => rm(this.#supplied, { force: true }).catch(this.#refuse),
    };
  }

  async #store(text: string): Promise<void> {
    const draft = `${this.#supplied}.${process.pid}.tmp`;
    await mkdir(this.engine.folder, { recursive: true, mode: 0o700 });
    await writeFile(draft, text, { mode: 0o600 });
    await rename(draft, this.#supplied);
  }

  readonly #refuse = (error: unknown): never => {
    throw new UserError(`Cannot change ${this.#supplied}: ${fileProblem(error)}. Fix that, and try again.`);
  };

  async #current(): Promise<Loaded | null> {
    const path = findList(this.engine.folder);
    if (!path) return null;
    const file = await stat(path).catch(() => null);
    const stamp = `${path} ${file?.ino} ${file?.mtimeMs}`;
    if (this.#cache?.stamp !== stamp) this.#cache = { stamp, loaded: this.#load(path) };
    return this.#cache.loaded;
  }

  async #load(path: string): Promise<Loaded> {
    const state = { path, supplied: path === this.#supplied, patterns: 0, skipped: 0, problem: null };
    try {
      const list = await openList(path);
      return { list, state: { ...state, patterns: list.size, skipped: list.skipped } };
    } catch (error) {
      return { list: null, state: { ...state, problem: messageOf(error) } };
    }
  }
}
