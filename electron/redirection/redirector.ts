import type { SmartCardDevice } from "../../shared/rdpesc/device-control";
import { Signal } from "../../shared/signal";
import type { ResourceManager } from "../pcsc/resource-manager";
import type { Session } from "../pcsc/session";
import { MemoryStore, type Store } from "../storage/stored-file";
import { RdpdrObserver } from "../trace/rdpdr-observer";
import type { TraceStore } from "../trace/store";
import { RdpescServer } from "./server";
import { allOn, type Switches } from "./switches";

export interface RedirectedDevice extends SmartCardDevice {
  /** Its number in the trace. */
  readonly connectionId: number;
  /** Its session in the resource manager, which a restarted handshake replaces. */
  readonly sessionId: number;
}

/** Lends the resource manager's readers to hosts, as far as the switches allow. */
export class Redirector {
  readonly changed = new Signal();
  readonly #switches: Switches;
  readonly #live = new Set<{ session: Session }>();

  constructor(
    private readonly manager: ResourceManager,
    private readonly trace: TraceStore,
    private readonly store: Store<Switches> = new MemoryStore(allOn()),
  ) {
    this.#switches = structuredClone(store.value);
  }

  get switches(): Readonly<Switches> {
    return this.#switches;
  }

  allows(reader: string): boolean {
    return this.#switches.enabled && !this.#switches.disabledReaders.includes(reader);
  }

  setEnabled(on: boolean): void {
    this.#change((switches) => {
      switches.enabled = on;
    });
  }

  setReaderEnabled(reader: string, on: boolean): void {
    this.#change((switches) => {
      switches.disabledReaders = switches.disabledReaders.filter((name) => name !== reader);
      if (!on) switches.disabledReaders.push(reader);
    });
  }

  /** The smart-card device for one connection to `target`. */
  open(target: string, kind: "relay" | "connect" | "socket" = "relay"): RedirectedDevice {
    const tracer = this.trace.openConnection({ label: target, kind });
    const live = {} as { session: Session };
    const server = new RdpescServer({
      tracer,
      openService: () => {
        live.session = this.manager.openSession({ label: target, cacheDomain: target });
        this.#apply(live.session);
        return live.session;
      },
    });
    this.#live.add(live);
    return {
      connectionId: tracer.connectionId,
      get sessionId() {
        return live.session.id;
      },
      control: (request, reply) => server.control(request, reply),
      restart: () => server.restart(),
      close: () => {
        this.#live.delete(live);
        return server.close();
      },
    };
  }

  /** Traces a client's own redirection to `target`, over which the switches have no say. */
  observe(target: string): RdpdrObserver {
    return new RdpdrObserver(this.trace.openConnection({ label: target, kind: "observed" }));
  }

  #change(change: (switches: Switches) => void): void {
    change(this.#switches);
    for (const { session } of this.#live) this.#apply(session);
    this.changed.emit();
    // Last, so that a full disk cannot keep a card connected.
    this.store.update(change);
  }

  #apply(session: Session): void {
    session.setReaderFilter((reader) => this.allows(reader));
  }
}
