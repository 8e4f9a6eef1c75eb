import { join } from "node:path";
import * as z from "zod";
import type { Input } from "../../../shared/bridge/commands";
import type { AgentState } from "../../../shared/bridge/remote";
import type { AGENT_COMMANDS } from "../../../shared/bridge/remote-commands";
import { messageOf, UserError } from "../../../shared/errors";
import type { AuditLine } from "../../../shared/policy/audit";
import { Signal } from "../../../shared/signal";
import { type Account, formatAccountName, parseAccountName } from "../../auth/account";
import { RESOLVER_PORT } from "../../dcom/com/bindings";
import { RemoteCreateInstance } from "../../dcom/com/interfaces";
import { type Agent, parseAgentAddress } from "../../dcom/tpmvsc/agent";
import { formatAddress, isLoopback } from "../../net/address";
import { StoredFile } from "../../storage/stored-file";
import type { Handlers } from "../bridge/session";
import type { Engine } from "../engine";
import type { Keyring } from "../hosts/keyring";
import { adminsProblem, startCardAgent } from "./card-agent";

const RECENT_EVENTS = 50;
/** How far back in the audit log they are looked for. */
const SEARCHED_LINES = 1000;

const Settings = z.object({
  on: z.boolean(),
  listen: z.object({ host: z.string(), port: z.int().min(0).max(65535) }),
  accounts: z.array(z.string()),
});

const ownerOf = (user: string) => ({ address: "agent", user });

/** An activation that succeeds comes before every request, and says nothing more. */
function isNews(line: AuditLine): boolean {
  if (line.event === "agent-request") return line.method !== RemoteCreateInstance.name || Number(line.result) !== 0;
  return line.event === "agent" || line.event === "agent-refusal";
}

/** The switch that lets admins on other machines manage this computer's cards. */
export class AgentDesk {
  readonly changed = new Signal();
  readonly #file: StoredFile<z.infer<typeof Settings>>;
  readonly #unsubscribe: () => void;
  #agent: Agent | null = null;
  #whyOff: string | null = null;
  #awaitsVault = false;
  #turns: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly engine: Pick<Engine, "folder" | "cards" | "policy">,
    private readonly keyring: Keyring,
  ) {
    this.#file = new StoredFile(join(engine.folder, "agent.json"), {
      version: 1,
      schema: Settings,
      empty: () => ({ on: false, listen: { host: "127.0.0.1", port: RESOLVER_PORT }, accounts: [] }),
    });
    this.#unsubscribe = engine.cards.changed.on(() => {
      if (!this.#awaitsVault || engine.cards.snapshot().vault === "locked") return;
      this.#awaitsVault = false;
      void this.#inTurn(() => this.#resume());
    });
    void this.#inTurn(() => this.#resume());
  }

  get problems(): string[] {
    return this.#file.problem ? [this.#file.problem] : [];
  }

  state(): AgentState {
    const { listen, accounts } = this.#file.value;
    return {
      listen,
      accounts,
      passwordsKept: accounts.length > 0 && accounts.every((user) => this.keyring.passwords.has(ownerOf(user))),
      address: this.#agent && formatAddress(this.#agent.address),
      loopback: isLoopback(listen.host),
      whyOff: this.#whyOff,
    };
  }

  get handlers(): Pick<Handlers, keyof typeof AGENT_COMMANDS> {
    const { passwords } = this.keyring;
    return {
      "agent.prepare": () => ({
        kept: this.#file.value.accounts.filter((user) => passwords.canOpen(ownerOf(user))),
        whyNotKept: passwords.whyNotKept(),
      }),
      "agent.start": (input) => this.#inTurn(() => this.#start(input)),
      "agent.stop": () =>
        this.#inTurn(async () => {
          await this.#stop();
          this.#file.update((draft) => {
            draft.on = false;
          });
        }),
      "agent.forgetPasswords": () => {
        for (const user of this.#file.value.accounts) this.keyring.forgetPassword(ownerOf(user));
      },
      "agent.events": () => this.engine.policy.audit.recent(SEARCHED_LINES).filter(isNews).slice(0, RECENT_EVENTS),
    };
  }

  /** Rolls back what is under way. That it was on is remembered. */
  close(): Promise<void> {
    this.#unsubscribe();
    return this.#inTurn(() => this.#stop());
  }

  /** Two consoles may work the switch at once. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#turns.then(work).finally(() => this.changed.emit());
    this.#turns = done.catch(() => {});
    return done;
  }

  async #resume(): Promise<void> {
    const { on, listen, accounts: users } = this.#file.value;
    if (!on || this.#agent || users.length === 0) return;
    const { passwords } = this.keyring;
    try {
      const owners = users.map(ownerOf);
      if (!owners.every((owner) => passwords.has(owner)))
        throw new UserError("Its passwords were not kept. Switch it on, and type them.");
      if (!owners.every((owner) => passwords.canOpen(owner)))
        throw new UserError("The keychain did not give its passwords. Switch it on, and type them.");
      this.#awaitsVault = this.engine.cards.snapshot().vault === "locked";
      if (this.#awaitsVault) throw new UserError("The card vault is locked. Unlock it, and this comes on by itself.");
      // The first card makes the vault, and until then its passphrase lasts only for a run.
      if (await this.engine.cards.needsPassphrase())
        throw new UserError("The card vault needs a passphrase. Switch it on, and choose one.");
      const accounts = owners.map((owner) => passwords.account(owner));
      this.#agent = await startCardAgent(this.engine, { listen, accounts });
      this.#whyOff = null;
    } catch (error) {
      this.#whyOff = messageOf(error);
    }
  }

  async #start({ host, port, accounts: typed, keep }: Input<"agent.start">): Promise<void> {
    if (this.#agent) throw new UserError("Remote management is on already. Switch it off to change it.");
    const { passwords } = this.keyring;
    const listen = { host: parseAgentAddress(host).host, port };
    const accounts = typed.map(({ user, password }) => {
      const owner = ownerOf(formatAccountName(parseAccountName(user)));
      return passwords.account(owner, password === undefined ? undefined : { text: password, keep: false });
    });
    const problem = adminsProblem(accounts);
    if (problem) throw new UserError(problem);
    const whyNotKept = keep && passwords.whyNotKept();
    if (whyNotKept) throw new UserError(`${whyNotKept} Switch it on without keeping the passwords.`);

    const agent = await startCardAgent(this.engine, { listen, accounts });
    try {
      this.#remember(listen, accounts, keep);
    } catch (error) {
      await agent.close();
      throw error;
    }
    this.#agent = agent;
    this.#whyOff = null;
    this.#awaitsVault = false;
  }

  #remember(listen: AgentState["listen"], accounts: Account[], keep: boolean): void {
    const { passwords } = this.keyring;
    const before = this.#file.value.accounts;
    this.#file.update((draft) => Object.assign(draft, { on: true, listen, accounts: accounts.map(formatAccountName) }));
    for (const user of before) passwords.forget(ownerOf(user));
    if (keep) for (const account of accounts) passwords.keep(ownerOf(formatAccountName(account)), account.password);
  }

  async #stop(): Promise<void> {
    this.#whyOff = null;
    this.#awaitsVault = false;
    await this.#agent?.close();
    this.#agent = null;
  }
}
