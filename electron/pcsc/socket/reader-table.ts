import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { Signal } from "../../../shared/signal";
import { atMost } from "../deadline";
import { ReaderWatcher } from "../reader-watcher";
import type { PcscService } from "../service";
import { encodeTable, shortName } from "./table-rows";

const FIRST_LOOK_PATIENCE_MS = 3000;

/** A service, for as long as it lasts. */
export class Link {
  /** pcsc-lite's value, by reader: its library reads the protocol from the table, not from Status. */
  readonly protocols = new Map<string, number>();
  readonly #dropped = new Signal();
  #up = true;

  constructor(
    private readonly pcsc: PcscService,
    readonly watcher = new ReaderWatcher(pcsc),
  ) {}

  /** A call that ends when the link does, whatever the service does with it. */
  call<T>(work: (pcsc: PcscService) => Promise<T>): Promise<T> {
    const gone = () => new ScardError(SCARD.E_READER_UNAVAILABLE);
    if (!this.#up) return Promise.reject(gone());
    return new Promise((resolve, reject) => {
      const stopListening = this.#dropped.on(() => reject(gone()));
      work(this.pcsc).then(resolve, reject).finally(stopListening);
    });
  }

  drop(): void {
    this.#up = false;
    void this.watcher.stop();
    this.#dropped.emit();
  }
}

/** The table of readers from which pcsc-lite's library answers ListReaders, GetStatusChange and most of Status itself. */
export class ReaderTable {
  readonly changed = new Signal();
  link: Link | null = null;
  /** How often the list of readers has changed. Programs take 0 to mean that they know none. */
  readerEvents = 1;
  #names = "";

  setService(pcsc: PcscService | null, watcher?: ReaderWatcher): void {
    this.link?.drop();
    this.link = pcsc && new Link(pcsc, watcher);
    this.link?.watcher.changed.on(() => this.#review());
    this.#review();
  }

  /** A program that starts just after the link must not be told that there is no reader. */
  async settled(): Promise<void> {
    if (this.link) await atMost(FIRST_LOOK_PATIENCE_MS, this.link.watcher.ready);
  }

  /** The reader that a program means by a name from the table. */
  find(field: Uint8Array): string | undefined {
    const name = Buffer.from(field.subarray(0, field.indexOf(0)));
    return this.#readers.find((reader) => name.equals(shortName(reader.name)))?.name;
  }

  encode(): Uint8Array {
    return encodeTable(this.#readers, (name) => this.link?.protocols.get(name) ?? 0);
  }

  get #readers() {
    return this.link?.watcher.readers ?? [];
  }

  #review(): void {
    const names = this.#readers.map(({ name }) => name).join("\0");
    if (names !== this.#names) this.readerEvents = (this.readerEvents % 0xffff) + 1;
    this.#names = names;
    this.changed.emit();
  }
}
