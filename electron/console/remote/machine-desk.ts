import type { Input, Secret } from "../../../shared/bridge/commands";
import type { MachineState, RemoteEnding, RemoteJob } from "../../../shared/bridge/remote";
import type { MACHINE_COMMANDS } from "../../../shared/bridge/remote-commands";
import type { ManagerStatus, StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { messageOf, UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { formatAccountName, parseAccountName } from "../../auth/account";
import { RemoteCardError } from "../../dcom/tpmvsc/failures";
import { destroyRemotely, parseMachine, type RemoteResult, type Target } from "../../dcom/tpmvsc/requestor";
import { formatAddress } from "../../net/address";
import type { Handlers } from "../bridge/session";
import { withCardSecrets } from "../cards/inputs";
import type { Keyring } from "../hosts/keyring";
import { isSameOwner } from "../hosts/passwords";
import { parseInstanceId } from "./instance-id";
import { checkRemoteCard, createRemoteCard } from "./remote-card";
import { SavedMachines } from "./saved-machines";

interface Work {
  job: RemoteJob;
  steps: ManagerStatus[];
  abort: AbortController;
  done: Promise<unknown>;
}

/** Creating and destroying cards on other machines, one request at a time on each. */
export class MachineDesk {
  readonly changed = new Signal();
  readonly #saved: SavedMachines;
  readonly #work = new Map<string, Work>();
  readonly #last = new Map<string, MachineState["last"]>();
  #unrecorded: string | null = null;

  constructor(
    folder: string,
    private readonly keyring: Keyring,
  ) {
    this.#saved = new SavedMachines(folder);
  }

  get problems(): string[] {
    return [this.#saved.problem, this.#unrecorded].filter((problem) => problem !== null);
  }

  state(): MachineState[] {
    return this.#saved.all.map((machine) => {
      const work = this.#work.get(machine.address);
      return {
        ...machine,
        passwordKept: this.keyring.passwords.has(machine),
        work: work ? { ...work.job, steps: work.steps, cancelling: work.abort.signal.aborted } : null,
        last: this.#last.get(machine.address) ?? null,
      };
    });
  }

  get handlers(): Pick<Handlers, keyof typeof MACHINE_COMMANDS> {
    const changing =
      <I, R>(change: (input: I) => R) =>
      (input: I) => {
        const result = change(input);
        this.changed.emit();
        return result;
      };
    return {
      "machines.save": changing((typed) => this.#save(typed)),
      "machines.forget": changing(({ address }) => {
        this.#checkIdle(address);
        this.keyring.forgetPassword(this.#saved.get(address));
        this.#saved.forget(address);
        this.#last.delete(address);
      }),
      "machines.create": ({ address, secret, ...typed }) =>
        withCardSecrets(typed, (secrets) => {
          const card = { ...typed, ...secrets };
          checkRemoteCard(card);
          const job = { action: "create", card: card.name } as const;
          return this.#run(address, secret, job, (target, callbacks) => createRemoteCard(target, card, callbacks));
        }),
      "machines.destroy": ({ address, secret, instanceId }) => {
        const job = { action: "destroy", card: parseInstanceId(instanceId) } as const;
        return this.#run(address, secret, job, (target, callbacks) => destroyRemotely(target, job.card, callbacks));
      },
      "machines.cancel": changing(({ address }) => this.#work.get(address)?.abort.abort()),
      "machines.dismiss": changing(({ address }) => void this.#last.delete(address)),
      "machines.forgetCard": changing(({ address, instanceId }) => this.#saved.forgetCard(address, instanceId)),
    };
  }

  /** Aborts what is under way, and waits for each machine to say what became of it. */
  async close(): Promise<void> {
    const running = [...this.#work.values()];
    for (const { abort } of running) abort.abort();
    await Promise.allSettled(running.map(({ done }) => done));
  }

  #save(typed: Input<"machines.save">): { address: string } {
    const address = formatAddress(parseMachine(typed.address));
    const user = formatAccountName(parseAccountName(typed.user));
    this.#checkIdle(address);
    const before = this.#saved.all.find((machine) => machine.address === address);
    this.#saved.save(address, user);
    if (before && !isSameOwner(before, { address, user })) this.keyring.forgetPassword(before);
    return { address };
  }

  #checkIdle(address: string): void {
    if (this.#work.has(address)) throw new UserError(`${address} is busy with a request. Wait for it, or cancel it.`);
  }

  async #run(
    address: string,
    secret: Secret | undefined,
    job: RemoteJob,
    send: (target: Target, callbacks: StatusCallbacks) => Promise<RemoteResult>,
  ): Promise<RemoteEnding> {
    this.#checkIdle(address);
    const owner = this.#saved.get(address);
    const target = { machine: parseMachine(address), account: this.keyring.passwords.account(owner, secret) };
    const steps: ManagerStatus[] = [];
    const abort = new AbortController();
    const onProgress = (step: ManagerStatus) => {
      // A target may report a step any number of times.
      if (!steps.includes(step)) steps.push(step);
      this.changed.emit();
    };
    const done = send(target, { onProgress, signal: abort.signal }).then(
      (result): RemoteEnding => {
        this.#record(address, job, result);
        return { outcome: "done", ...result };
      },
      (error): RemoteEnding => {
        if (!(error instanceof RemoteCardError)) throw error;
        if (error.kind === "refused") this.keyring.dropRefused(owner);
        return { outcome: error.kind, problem: error.message };
      },
    );
    this.#work.set(address, { job, steps, abort, done });
    this.#last.delete(address);
    this.changed.emit();
    try {
      const ending = await done;
      this.#last.set(address, { ...job, ...ending });
      return ending;
    } finally {
      this.#work.delete(address);
      this.changed.emit();
    }
  }

  /** The request is done whether or not the list can be written, so a failure here is only a notice. */
  #record(address: string, { action, card: name }: RemoteJob, { instanceId, interface: used }: RemoteResult): void {
    try {
      if (action === "destroy") this.#saved.forgetCard(address, instanceId);
      else this.#saved.addCard(address, { instanceId, name, createdAt: Date.now(), interface: used });
    } catch (error) {
      this.#unrecorded = `The list of cards on ${address} is out of date for ${instanceId}. ${messageOf(error)}`;
    }
  }
}
