import { equalBytes } from "../../../shared/bytes";
import type { Verdict } from "../../../shared/policy/policy";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { auditConnection } from "./connection-audit";
import type { HostIdentity } from "./host-identity";
import type { Policy } from "./policy";
import type { CardJudge, RuleBook } from "./rules";

export type Note = (text: string) => void;

/** The policy as it bears on one connection. */
export class Gate {
  /** Set while the host is being looked up. Calls wait for it, so that none is judged on half the facts. */
  pending: Promise<void> | null = null;
  book: RuleBook;
  #judge: CardJudge;
  readonly #verdicts = new Map<string, { atr: Uint8Array; verdict: Verdict }>();
  readonly #lastDenials = new Map<string, Verdict>();
  readonly #ended: () => void;
  readonly #stopListening: () => void;

  constructor(
    readonly policy: Policy,
    readonly manager: ResourceManager,
    readonly about: { host: string; connection: number },
    private identity: HostIdentity,
    way: string,
    private readonly changed: () => void,
  ) {
    this.book = policy.book;
    this.#judge = this.book.judgeFor(identity);
    this.#stopListening = policy.changed.on(() => this.#follow());
    if (this.book.needsLookup) this.#follow();
    this.#ended = auditConnection(policy.audit, about, way);
  }

  /** Why the host may not have the device with the card that is in it now, or null. */
  denial(device: string): Verdict | null {
    if (!this.book.denies) return null;
    const atr = this.manager.atrOf(device);
    let known = this.#verdicts.get(device);
    if (!known || !equalBytes(known.atr, atr)) {
      known = { atr, verdict: this.#judge(device, atr) };
      this.#verdicts.set(device, known);
      if (known.verdict.action === "deny") this.#lastDenials.set(device, known.verdict);
    }
    return known.verdict.action === "deny" ? known.verdict : null;
  }

  /** A handle that a denial ended stays dead after the card or the rule has gone. */
  lastDenial(device: string): Verdict | null {
    return this.denial(device) ?? this.#lastDenials.get(device) ?? null;
  }

  /** Puts a refusal on its call, and in the audit log. `what` is a clause. */
  refuse(reader: string, { owner, rule, reason: by }: Omit<Verdict, "action">, what: string, note: Note): void {
    const reason = `${by}: ${what}`;
    note(`Refused by policy, ${reason}.`);
    if (this.policy.audit.writeFolded({ event: "refusal", ...this.about, reader, owner, rule, reason })) {
      this.policy.refused.emit(`Refused by policy, ${reason}.`);
    }
  }

  close(): void {
    this.#stopListening();
    this.#ended();
  }

  #follow(): void {
    const { book } = this.policy;
    if (!book.needsLookup && !this.pending) {
      this.#adopt(book);
      return;
    }
    const pending = Promise.resolve(this.pending).then(async () => {
      this.identity = await this.policy.identify(this.identity, book);
      if (this.pending === pending) this.pending = null;
      this.#adopt(book);
    });
    this.pending = pending;
  }

  #adopt(book: RuleBook): void {
    this.book = book;
    this.#judge = book.judgeFor(this.identity);
    this.#verdicts.clear();
    this.changed();
  }
}
