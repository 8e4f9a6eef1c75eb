import type { HostCheckState } from "../../../shared/bridge/checks";
import type { Input } from "../../../shared/bridge/commands";
import { isChecked } from "../../../shared/checks";
import type { Wanted } from "../../../shared/connection";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { formatAddress, parseAddress, RDP_PORT } from "../../net/address";
import { Connector } from "../../rdp/connect/connector";
import type { Engine } from "../engine";
import type { Keyring } from "../hosts/keyring";
import { TrustQuestion } from "../hosts/trust-question";
import { wantedAfterAttempt } from "../hosts/wanted";

/** The last step passes when the first call arrives, and that call should get its answer. */
const LINGER_MS = 500;

interface Run {
  address: string;
  user: string;
  connector: Connector;
  question: TrustQuestion;
  wanted: Wanted;
}

/** The latest "Check a host", which every open console sees as it runs. */
export class HostCheck {
  readonly changed = new Signal();
  #run: Run | null = null;

  constructor(
    private readonly engine: Engine,
    private readonly keyring: Keyring,
  ) {}

  snapshot(): HostCheckState | null {
    if (!this.#run) return null;
    const { address, user, connector, question, wanted } = this.#run;
    const trusted = this.keyring.trusted()(address);
    return { address, user, attempt: connector.snapshot(), question: question.certificate, trusted, wanted };
  }

  start({ address: typed, user, secret }: Input<"hostCheck.start">): void {
    const last = this.#run?.connector.snapshot();
    if (last && !last.ended && !isChecked(last.steps)) throw new UserError("A check is running. Stop it first.");
    const target = parseAddress(typed, RDP_PORT);
    const address = formatAddress(target);
    const account = user ? this.keyring.passwords.account({ address, user }, secret) : null;
    void this.stop();

    const question = new TrustQuestion(this.keyring.knownHosts, () => this.changed.emit());
    const connector = new Connector({
      target,
      account,
      verifyHost: question.verify,
      openDevice: (name) => this.engine.redirector.open(name, "connect"),
      reconnect: false,
    });
    const run: Run = { address, user, connector, question, wanted: null };
    const stopJudging = connector.changed.on(() => {
      const attempt = connector.snapshot();
      if (!isChecked(attempt.steps)) return;
      stopJudging();
      run.wanted = wantedAfterAttempt(attempt, account !== null);
      if (run.wanted === "password") this.keyring.dropRefused(run);
      setTimeout(() => void connector.close(), LINGER_MS).unref();
    });
    connector.changed.on(() => this.changed.emit());
    this.#run = run;
    this.changed.emit();
  }

  answerTrust(fingerprint: string, trust: boolean): void {
    this.#run?.question.answer(fingerprint, trust);
    this.changed.emit();
  }

  async stop(): Promise<void> {
    const closed = this.#run?.connector.close();
    this.#run?.question.withdraw();
    this.changed.emit();
    await closed;
  }
}
