import type { POLICY_COMMANDS, PolicyResults, PolicyState } from "../../../shared/bridge/policy";
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import type { Rule } from "../../../shared/policy/policy";
import { Signal } from "../../../shared/signal";
import { hostAsSpelled } from "../../redirection/policy/host-identity";
import type { Handlers } from "../bridge/session";
import type { Engine } from "../engine";

const RECENT_EVENTS = 100;

function placeOf(rules: Rule[], name: string): number {
  const index = rules.findIndex((rule) => rule.name === name);
  if (index < 0) throw new UserError(`Your policy has no rule "${name}" any more. Look at the list again.`);
  return index;
}

/** The Policy view's side of the bridge. It can change only the user's policy. */
export class PolicyDesk {
  readonly changed = new Signal();
  readonly handlers: Pick<Handlers, keyof typeof POLICY_COMMANDS>;
  readonly #subscriptions: (() => void)[];
  #revision = 0;

  constructor(private readonly engine: Pick<Engine, "policy" | "manager">) {
    const { policy } = engine;
    this.#subscriptions = [
      policy.changed.on(() => this.changed.emit()),
      policy.questions.changed.on(() => this.changed.emit()),
      policy.audit.changed.on(() => {
        this.#revision++;
        this.changed.emit();
      }),
    ];
    this.handlers = {
      "policy.saveRule": ({ replaces, rule }) =>
        policy.edit(({ rules }) => {
          rules[replaces === null ? rules.length : placeOf(rules, replaces)] = rule;
        }),
      "policy.removeRule": ({ name }) => policy.edit(({ rules }) => rules.splice(placeOf(rules, name), 1)),
      "policy.moveRule": ({ name, by }) =>
        policy.edit(({ rules }) => {
          const from = placeOf(rules, name);
          rules.splice(Math.max(0, from + by), 0, ...rules.splice(from, 1));
        }),
      "policy.set": (settings) => policy.edit((draft) => Object.assign(draft, settings)),
      "policy.startAnew": () => policy.startAnew(),
      "policy.answer": ({ id, answer }) => policy.questions.answer(id, answer),
      "policy.test": ({ host }) => this.#test(host),
      "policy.audit": () => policy.audit.recent(RECENT_EVENTS),
    };
  }

  state(): PolicyState {
    const { sources, questions, audit } = this.engine.policy;
    return {
      ...sources,
      questions: questions.pending,
      audit: { path: audit.path, revision: this.#revision, problem: audit.problem },
    };
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  async #test(target: string): Promise<PolicyResults["policy.test"]> {
    const { policy, manager } = this.engine;
    try {
      const { book } = policy;
      const host = await policy.identify(hostAsSpelled(target), book);
      const readers = manager
        .snapshot()
        .readers.map(({ name, atr }) => ({ reader: name, atr, verdict: book.judge(host, name, fromHex(atr)) }));
      return { readers, problem: null };
    } catch (error) {
      if (error instanceof UserError) return { readers: [], problem: error.message };
      throw error;
    }
  }
}
