import { version } from "../../package.json";
import type { TraceSummary } from "../../shared/bridge/traffic";
import { describeCall } from "../../shared/trace/describe";
import { Publisher } from "./bridge/publisher";
import { type Handlers, openSession, type Session } from "./bridge/session";
import { CallList } from "./call-list";
import type { Engine } from "./engine";
import { installedClients } from "./hosts/clients";
import { Hosts, type Keychain } from "./hosts/hosts";
import { SelfTestRunner } from "./self-test-runner";

/** The resource manager does not signal each APDU, so its counts are read at this pace while calls flow. */
const COUNTER_REFRESH_MS = 500;

/** The state and commands behind the bridge, for any number of consoles. */
export interface Application {
  attach(send: (message: string) => void): Session;
  /** Stops the relays. The engine stays open. */
  close(): Promise<void>;
}

export function openApplication(engine: Engine, keychain?: Keychain): Application {
  const { manager, redirector, trace } = engine;
  const hosts = new Hosts(engine, keychain);
  const selfTest = new SelfTestRunner(engine);
  let revision = 0;
  let counterTimer: NodeJS.Timeout | undefined;

  const publisher = new Publisher({
    about: () => ({ version, clients: installedClients(), problems: [...engine.problems, ...hosts.problems] }),
    pcsc: () => manager.snapshot(),
    switches: () => redirector.switches,
    hosts: () => hosts.snapshot(),
    selfTest: () => selfTest.state,
    trace: (): TraceSummary => ({
      revision,
      calls: trace.lastId - trace.firstId + 1,
      evicted: trace.evicted,
      connections: [...trace.connections.values()],
    }),
  });

  function traceChanged(): void {
    revision++;
    publisher.mark("trace");
    if (counterTimer) return;
    counterTimer = setTimeout(() => {
      counterTimer = undefined;
      publisher.mark("pcsc");
    }, COUNTER_REFRESH_MS).unref();
  }

  const subscriptions = [
    engine.problemArose.on(() => publisher.mark("about")),
    manager.changed.on(() => publisher.mark("pcsc")),
    redirector.changed.on(() => publisher.mark("switches")),
    hosts.changed.on(() => publisher.mark("hosts")),
    hosts.changed.on(() => publisher.mark("about")),
    selfTest.changed.on(() => publisher.mark("selfTest")),
    trace.changed.on(traceChanged),
    trace.cleared.on(traceChanged),
    trace.connectionOpened.on(traceChanged),
  ];

  const handlers = (calls: CallList): Handlers => ({
    "switches.setAll": ({ on }) => redirector.setEnabled(on),
    "switches.setReader": ({ reader, on }) => redirector.setReaderEnabled(reader, on),
    "hosts.save": async (draft) => ({ id: await hosts.save(draft) }),
    "hosts.remove": ({ id }) => hosts.remove(id),
    "hosts.connect": ({ id }) => hosts.connect(id),
    "hosts.disconnect": ({ id }) => hosts.disconnect(id),
    "hosts.answerTrust": ({ id, fingerprint, trust }) => hosts.answerTrust(id, fingerprint, trust),
    "hosts.forgetCertificate": ({ id }) => hosts.forgetCertificate(id),
    "selfTest.run": () => selfTest.run(),
    "traffic.window": ({ filter, start, count }) => calls.window(filter, start, count),
    "traffic.step": ({ filter, from, by }) => calls.step(filter, from, by),
    "traffic.call": ({ id }) => {
      const record = trace.get(id);
      return record ? describeCall(record) : null;
    },
    "traffic.clear": () => trace.clear(),
  });

  return {
    attach: (send) => openSession(handlers(new CallList(trace)), publisher, send),
    async close() {
      for (const unsubscribe of subscriptions) unsubscribe();
      await hosts.close();
    },
  };
}
