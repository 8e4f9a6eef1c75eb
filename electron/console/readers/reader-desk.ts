import type { READER_COMMANDS } from "../../../shared/bridge/reader-commands";
import type { ReadersState } from "../../../shared/bridge/readers";
import { UserError } from "../../../shared/errors";
import { cardTypesToReg } from "../../../shared/reg/card-type-keys";
import { checkMask } from "../../../shared/reg/mask-check";
import { Signal } from "../../../shared/signal";
import type { Handlers } from "../bridge/session";
import type { Transfers } from "../bridge/transfers";
import type { Engine } from "../engine";
import { ApduConsole } from "./apdu-console";
import { surveyCard } from "./card-survey";
import { DatabaseEditor, sameKey } from "./database-editor";
import { readAttributes } from "./reader-attributes";
import { readRegFile } from "./reg-import";

/** The Readers view's side of the engine. */
export class ReaderDesk {
  readonly changed = new Signal();
  readonly #editor: DatabaseEditor;
  readonly #consoles = new Map<string, ApduConsole>();
  readonly #revisions = { databaseRevision: 0, historyRevision: 0 };
  readonly #subscriptions: (() => void)[];

  constructor(private readonly engine: Pick<Engine, "manager" | "trace">) {
    const { manager } = engine;
    this.#editor = new DatabaseEditor(manager);
    const raise = (revision: "databaseRevision" | "historyRevision") => () => {
      this.#revisions[revision]++;
      this.changed.emit();
    };
    this.#subscriptions = [
      manager.databaseChanged.on(raise("databaseRevision")),
      manager.history.changed.on(raise("historyRevision")),
    ];
  }

  state(): ReadersState {
    const { history } = this.engine.manager;
    return {
      ...this.#revisions,
      unplugged: history.readers.filter((reader) => history.of(reader).at(-1)?.kind === "unplugged").sort(),
      consoles: [...this.#consoles.values()].map(({ reader, state, revision }) => ({ reader, state, revision })),
    };
  }

  handlers(transfers: Transfers): Pick<Handlers, keyof typeof READER_COMMANDS> {
    const { manager } = this.engine;
    const editor = this.#editor;
    return {
      "readers.history": ({ reader }) => manager.history.of(reader),
      "readers.attributes": ({ reader }) => readAttributes(manager, reader),
      "readers.survey": ({ reader }) => surveyCard(manager, reader),
      "readers.database": () => editor.list(),
      "readers.saveAlias": (draft) => editor.saveAlias(draft),
      "readers.saveGroup": (draft) => editor.saveGroup(draft),
      "readers.saveCardType": (draft) => editor.saveCardType(draft),
      "readers.correctCardType": ({ name }) => editor.correctCardType(name),
      "readers.remove": ({ table, name }) => editor.remove(table, name),
      "readers.pickCardType": ({ atr, name }) => editor.pick(atr, name),
      "readers.previewReg": async ({ upload }) => {
        const { types, notes } = await readRegFile(transfers.incoming(upload));
        const known = editor.list().cardTypes;
        return {
          notes,
          types: types.map((type) => ({ type, replaces: known.some(({ name }) => sameKey(name, type.name)) })),
        };
      },
      "readers.importReg": async ({ upload, take, correct }) => {
        const { types } = await readRegFile(transfers.incoming(upload));
        const corrected = types.map((type, at) =>
          correct.includes(at) ? { ...type, ...checkMask(type)?.correction } : type,
        );
        editor.importCardTypes(corrected.filter((_, at) => take.includes(at)));
      },
      "readers.exportReg": ({ name }) =>
        transfers.offer([cardTypesToReg(name === null ? editor.list().cardTypes : [editor.cardType(name)])]),
      "apdu.run": ({ reader, ...request }) => this.#consoleOf(reader).run(request),
      "apdu.log": ({ reader }) => {
        const { log, connection = null } = this.#consoles.get(reader) ?? {};
        return { entries: log?.entries ?? [], history: log?.history ?? [], connection };
      },
      "apdu.clear": ({ reader }) => this.#consoles.get(reader)?.log.clear(),
      "apdu.release": ({ reader }) => this.#consoles.get(reader)?.release(),
    };
  }

  async close(): Promise<void> {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    await Promise.all([...this.#consoles.values()].map((each) => each.release()));
  }

  #consoleOf(reader: string): ApduConsole {
    const known = this.engine.manager.history.readers;
    if (!known.includes(reader)) throw new UserError("The reader is not plugged in. Plug it in, and try again.");
    for (const [name, old] of this.#consoles)
      if (old.state === "closed" && !known.includes(name)) this.#consoles.delete(name);
    const found = this.#consoles.get(reader) ?? new ApduConsole(this.engine, reader, () => this.changed.emit());
    this.#consoles.set(reader, found);
    return found;
  }
}
