import { renameSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { UserError } from "../../../shared/errors";
import { lastingProblems } from "../../../shared/lasting-problems";
import {
  LOCAL_PROGRAMS,
  type Owner,
  openPolicy,
  POLICY_VERSION,
  type PolicyDocument,
  type PolicySource,
  policySchema,
} from "../../../shared/policy/policy";
import { Signal } from "../../../shared/signal";
import { AuditLog } from "../../storage/audit-log";
import { fileProblem } from "../../storage/file-problem";
import { StoredFile } from "../../storage/stored-file";
import { type HostIdentity, hostAsSpelled, identify, type Resolver, SYSTEM_RESOLVER } from "./host-identity";
import { loadPolicy, machinePolicyPath, parsePolicy, stampOf } from "./policy-file";
import { Questions } from "./questions";
import { RuleBook } from "./rules";

/** Polled, since a watch misses a folder that is made later, a swapped link and a network drive. */
const POLL_MS = 1000;

/** The machine's policy and the user's, kept up with their files, with the questions and the audit log. */
export class Policy {
  /** The rules in force have changed. */
  readonly changed = new Signal();
  /** A refusal that is no repeat, as a sentence. */
  readonly refused = new Signal<[words: string]>();
  readonly questions = new Questions();
  readonly audit: AuditLog;
  readonly sources: Record<Owner, PolicySource>;
  book: RuleBook;
  readonly #resolver: Resolver;
  readonly #observed = new Map<string, HostIdentity>();
  readonly #timer: NodeJS.Timeout;
  #stamps = "";

  constructor(folder: string, { machineFile = machinePolicyPath(), resolver = SYSTEM_RESOLVER } = {}) {
    this.audit = new AuditLog(join(folder, "audit"));
    this.#resolver = resolver;
    this.sources = {
      machine: loadPolicy("machine", machineFile),
      user: loadPolicy("user", join(folder, "policy.json")),
    };
    this.book = new RuleBook(Object.values(this.sources));
    this.#timer = setInterval(() => this.#poll(), POLL_MS).unref();
  }

  /** Keeps each of its problems in `problems` for as long as it lasts, and has `report` add a new one. */
  followProblems(problems: string[], report: (problem: string) => void): void {
    const keep = lastingProblems(problems, report);
    const review = () => {
      const { machine, user } = this.sources;
      keep([machine.problem, user.problem, this.audit.problem].filter((problem) => problem !== null));
    };
    review();
    this.changed.on(review);
    this.audit.changed.on(review);
  }

  reload(): void {
    const changes = Object.values(this.sources)
      .map(({ owner, path }) => loadPolicy(owner, path))
      .filter((source) => !isDeepStrictEqual(source, this.sources[source.owner]));
    if (changes.length === 0) return;
    for (const source of changes) this.sources[source.owner] = source;
    this.book = new RuleBook(Object.values(this.sources));
    this.changed.emit();
    for (const source of changes) this.audit.write({ event: "policy-change", ...source });
  }

  /** Changes the user's policy. If the result cannot be used or stored, nothing has changed. */
  edit(change: (draft: PolicyDocument) => void): void {
    this.reload();
    const { policy, problem } = this.sources.user;
    if (problem) throw new UserError(problem);
    const draft = structuredClone(policy ?? openPolicy());
    change(draft);
    this.#store(draft);
  }

  /** What the broken policy denied is unknown, so the new one denies until the user says otherwise. */
  startAnew(): void {
    this.reload();
    const { path, problem } = this.sources.user;
    if (!problem) return;
    try {
      renameSync(path, `${path}.damaged-${Date.now()}`);
    } catch (error) {
      throw new UserError(`Cannot set ${path} aside: ${fileProblem(error)}. Move it yourself.`);
    }
    this.#store({ ...openPolicy(), default: "deny" });
  }

  /** Looks the host up, if `book` needs that. Never rejects. */
  async identify(host: HostIdentity, book = this.book): Promise<HostIdentity> {
    return host === LOCAL_PROGRAMS || !book.needsLookup ? host : identify(host, book.deniedNames, this.#resolver);
  }

  /** As `requireObservable`, after looking the host up. */
  async checkObservable(target: string): Promise<void> {
    this.#observed.set(target, await this.identify(hostAsSpelled(target)));
    this.requireObservable(target);
  }

  /** An observed client serves its own cards, so the machine's policy must have nothing to refuse that host. */
  requireObservable(target: string): void {
    const restriction = this.book.restrictionOn(this.#observed.get(target) ?? hostAsSpelled(target), "machine");
    if (restriction === null) return;
    const reason = `observing cannot enforce ${restriction}`;
    const about = { host: target, connection: 0, reader: "", owner: "machine", rule: null } as const;
    this.audit.writeFolded({ event: "refusal", ...about, reason });
    throw new UserError(`Refused by policy: ${reason}. Let Cardbridge serve the cards to ${target} instead.`);
  }

  close(): void {
    clearInterval(this.#timer);
    this.audit.flush();
  }

  #store(policy: PolicyDocument): void {
    // It is read back as it will be stored, so that the console cannot write a file that would then deny.
    parsePolicy(Buffer.from(`${JSON.stringify({ version: POLICY_VERSION, ...policy }, null, 2)}\n`));
    const format = { version: POLICY_VERSION, schema: policySchema, empty: openPolicy };
    new StoredFile(this.sources.user.path, format).update((stored) => Object.assign(stored, policy));
    this.reload();
  }

  #poll(): void {
    const sources = Object.values(this.sources);
    const stamps = sources.map(({ path }) => stampOf(path)).join();
    // A failure to read may pass with no change to the file.
    if (stamps !== this.#stamps || sources.some(({ problem }) => problem)) this.reload();
    this.#stamps = stamps;
  }
}
