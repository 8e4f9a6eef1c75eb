import { randomBytes } from "node:crypto";
import { UserError } from "../../shared/errors";
import { parseAddress } from "../net/address";
import type { ResourceManager } from "../pcsc/resource-manager";
import type { PcscService } from "../pcsc/service";
import { Connector } from "../rdp/connect/connector";
import { Host } from "../rdp/host/host";
import type { Identity } from "../rdp/identity";
import { RdpescServer } from "../redirection/server";
import { TraceStore } from "../trace/store";
import type { ConnectionTracer } from "../trace/tracer";

/** `connect` against `host` on loopback, over TLS and NLA, with an account that lasts as long as the link. */
export class SelfTestLink {
  #host: Host | null = null;
  #connector: Connector | null = null;

  /** Resolves to the manager's readers as the host sees them. The calls are traced where they are served. */
  async open(manager: ResourceManager, tracer: ConnectionTracer, identity: Identity): Promise<PcscService> {
    const account = { user: "self-test", domain: "", password: randomBytes(24).toString("base64") };
    const listen = { host: "127.0.0.1", port: 0 };
    const host = await Host.start({
      listen,
      identity,
      account,
      trace: new TraceStore(),
      activity: "This is a self-test.",
    });
    this.#host = host;
    const connector = new Connector({
      target: parseAddress(host.snapshot().address),
      account,
      reconnect: false,
      async verifyHost(_, { fingerprint }) {
        if (fingerprint !== identity.fingerprint)
          throw new UserError(
            "Another certificate was shown on loopback. Something on this computer is intercepting TLS.",
          );
      },
      openDevice() {
        const session = manager.openSession({ label: "Self-test" });
        return Object.assign(new RdpescServer({ tracer, openService: () => session }), {
          connectionId: tracer.connectionId,
          sessionId: session.id,
        });
      },
    });
    this.#connector = connector;

    return new Promise((resolve, reject) => {
      void connector.finished.then(({ reason }) => reject(new UserError(reason)));
      host.changed.on(() => {
        const { workstation } = host;
        if (workstation && host.snapshot().workstation?.stage === "redirecting") resolve(workstation.pcsc);
      });
    });
  }

  /** What the link is made of. */
  describe(): string {
    const security = this.#connector?.snapshot().steps.find(({ id }) => id === "security")?.detail;
    return `${security} The host speaks the ${this.#host?.snapshot().workstation?.dialect} dialect.`;
  }

  async close(): Promise<void> {
    await this.#host?.workstation?.watcher.stop();
    await this.#connector?.close();
    this.#host?.close();
  }
}
