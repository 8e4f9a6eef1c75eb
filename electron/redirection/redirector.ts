import { messageOf, UserError } from "../../shared/errors";
import { LOCAL_PROGRAMS } from "../../shared/policy/policy";
import type { SmartCardDevice } from "../../shared/rdpesc/device-control";
import { Signal } from "../../shared/signal";
import type { ResourceManager } from "../pcsc/resource-manager";
import type { Session } from "../pcsc/session";
import { MemoryStore, type Store } from "../storage/stored-file";
import { RdpdrObserver } from "../trace/rdpdr-observer";
import type { TraceStore } from "../trace/store";
import { CardGuard } from "./policy/card-guard";
import { AuditedObserver } from "./policy/connection-audit";
import { Gate } from "./policy/gate";
import { noteHiddenReaders } from "./policy/hidden-readers";
import { hostAsSpelled } from "./policy/host-identity";
import type { Policy } from "./policy/policy";
import { type Guard, RdpescServer } from "./server";
import { allOn, type Switches } from "./switches";

export interface RedirectedDevice extends SmartCardDevice {
  /** Its number in the trace. */
  readonly connectionId: number;
  /** Its session in the resource manager, which a restarted handshake replaces. */
  readonly sessionId: number;
}

/** The label of a pcscd socket that is for no one host. */
export const LOCAL_LABEL = "Local programs";

interface Loan {
  session: Session;
  gate?: Gate;
  cards?: CardGuard;
  /** A sentence for each limit that it has met. */
  limits: Set<string>;
}

function guardOf(loan: Loan): Guard | undefined {
  const { gate, session } = loan;
  if (!gate) return undefined;
  loan.cards = new CardGuard(gate, session);
  return {
    cards: loan.cards,
    pending: () => gate.pending,
    explain: (ioctl, call, returnCode, note) => noteHiddenReaders(gate, session, ioctl, call, returnCode, note),
  };
}

/** Lends the resource manager's readers to hosts, as far as the switches and the policy allow. */
export class Redirector {
  readonly changed = new Signal();
  readonly problemsChanged = new Signal();
  readonly #switches: Switches;
  /** The changes that are in force but could not be stored, by reader. They go with the next. */
  readonly #unstored = new Map<string | null, (switches: Switches) => void>();
  readonly #live = new Set<Loan>();

  constructor(
    private readonly manager: ResourceManager,
    private readonly trace: TraceStore,
    private readonly store: Store<Switches> = new MemoryStore(allOn()),
    private readonly policy?: Policy,
  ) {
    this.#switches = structuredClone(store.value);
  }

  get switches(): Readonly<Switches> {
    return this.#switches;
  }

  /** The limits that live connections have met. */
  get problems(): string[] {
    return [...this.#live].flatMap(({ limits }) => [...limits]);
  }

  allows(reader: string): boolean {
    return this.#switches.enabled && !this.#switches.disabledReaders.includes(reader);
  }

  setEnabled(on: boolean): void {
    this.#change(null, on, (switches) => {
      switches.enabled = on;
    });
  }

  setReaderEnabled(reader: string, on: boolean): void {
    this.#change(reader, on, (switches) => {
      switches.disabledReaders = switches.disabledReaders.filter((name) => name !== reader);
      if (!on) switches.disabledReaders.push(reader);
    });
  }

  /** The smart-card device for one connection to `target`. */
  open(target: string, kind: "relay" | "connect" | "socket" = "relay"): RedirectedDevice {
    const tracer = this.trace.openConnection({ label: target, kind });
    const live = { limits: new Set() } as Loan;
    if (this.policy) {
      const identity = hostAsSpelled(target === LOCAL_LABEL ? LOCAL_PROGRAMS : target);
      const about = { host: target, connection: tracer.connectionId };
      live.gate = new Gate(this.policy, this.manager, about, identity, kind, () => this.#apply(live));
    }
    const server = new RdpescServer({
      tracer,
      openService: () => {
        live.session = this.manager.openSession({ label: target, cacheDomain: target });
        this.#apply(live);
        return live.session;
      },
      openGuard: () => guardOf(live),
      limited: (limit) => {
        const words = `${target} has met the limit of ${limit}, and is refused more. End the program that asks for them, or connect again.`;
        if (live.limits.size < live.limits.add(words).size) this.problemsChanged.emit();
      },
    });
    this.#live.add(live);
    return {
      connectionId: tracer.connectionId,
      get sessionId() {
        return live.session.id;
      },
      control: (request, reply) => server.control(request, reply),
      note: (event, detail) => server.note(event, detail),
      restart: () => server.restart(),
      close: () => {
        const closing = server.close();
        if (this.#live.delete(live)) live.gate?.close();
        if (live.limits.size > 0) this.problemsChanged.emit();
        return closing;
      },
    };
  }

  /** Traces a client's own redirection to `target`, over which the switches have no say. The policy may forbid it. */
  observe(target: string): RdpdrObserver {
    this.policy?.requireObservable(target);
    const tracer = this.trace.openConnection({ label: target, kind: "observed" });
    return this.policy ? new AuditedObserver(tracer, this.policy.audit, target) : new RdpdrObserver(tracer);
  }

  #change(reader: string | null, on: boolean, change: (switches: Switches) => void): void {
    change(this.#switches);
    for (const loan of this.#live) this.#apply(loan);
    this.changed.emit();
    this.policy?.audit.write({ event: "switch", reader, on });
    // Last, so that a full disk cannot keep a card connected.
    this.#unstored.set(reader, change);
    try {
      this.store.update((draft) => {
        for (const each of this.#unstored.values()) each(draft);
      });
    } catch (error) {
      throw new UserError(`The switch has changed, but only until Cardbridge ends. ${messageOf(error)}`);
    }
    this.#unstored.clear();
  }

  #apply({ session, gate, cards }: Loan): void {
    session.setReaderFilter((reader) => this.allows(reader) && !gate?.denial(reader));
    cards?.review();
  }
}
