import type { HostActivity, SavedHost } from "../../../shared/bridge/hosts";
import { parseAddress, RDP_PORT } from "../../net/address";
import { Connector } from "../../rdp/connect/connector";
import type { Link, LinkSetting } from "./link";
import { wantedAfterAttempt } from "./wanted";

/** Lends the cards to a saved host with no desktop, and connects again when the link is lost. */
export class Lending implements Link {
  readonly connected = true;
  readonly #connector: Connector;
  #retryAt: number | null = null;

  constructor({ address }: SavedHost, { engine, question, account, changed, finish }: LinkSetting) {
    const connector = new Connector({
      target: parseAddress(address, RDP_PORT),
      account,
      verifyHost: question.verify,
      openDevice: (target) => engine.redirector.open(target, "connect"),
      reconnect: true,
    });
    const wanted = () => wantedAfterAttempt(connector.snapshot(), account !== null);
    connector.changed.on(() => {
      const { ended, steps } = connector.snapshot();
      if (!ended) this.#retryAt = null;
      const failure = steps.find(({ outcome }) => outcome === "failed");
      // Nobody can type at the host's logon screen, and each new attempt would try the password again.
      if (failure && wanted()) finish({ failed: true, reason: failure.detail }, wanted());
      changed();
    });
    connector.retrying.on((delay) => {
      this.#retryAt = Date.now() + delay;
      changed();
    });
    void connector.finished.then((ended) => finish(ended, null));
    this.#connector = connector;
  }

  snapshot(): Partial<HostActivity> {
    return { lending: { ...this.#connector.snapshot(), retryAt: this.#retryAt } };
  }

  close(): Promise<void> {
    return this.#connector.close();
  }
}
