import { version } from "../../package.json";
import { AtrDesk } from "./atr/atr-desk";
import { Publisher } from "./bridge/publisher";
import { type Handlers, openSession, type Session } from "./bridge/session";
import { Transfers } from "./bridge/transfers";
import { CardDesk } from "./cards/card-desk";
import { HostCheck } from "./checks/host-check";
import { ownAddresses } from "./checks/invitation";
import { WorkstationCheck } from "./checks/workstation-check";
import { DiagnoseDesk } from "./diagnosis/diagnose-desk";
import { snapshot } from "./diagnosis/evidence";
import { LiveFindings } from "./diagnosis/live-findings";
import { DoctorDesk } from "./doctor/doctor-desk";
import type { Engine } from "./engine";
import { limitGarbage } from "./heap";
import { holdingHandlers } from "./holdings";
import { installedClients } from "./hosts/clients";
import { Hosts } from "./hosts/hosts";
import { Keyring } from "./hosts/keyring";
import type { Keychain } from "./hosts/passwords";
import { importRdpFile } from "./hosts/rdp-import";
import { PolicyDesk } from "./policy/policy-desk";
import { ReaderDesk } from "./readers/reader-desk";
import { AgentDesk } from "./remote/agent-desk";
import { MachineDesk } from "./remote/machine-desk";
import { SelfTestRunner } from "./self-test-runner";
import { TrafficDesk } from "./traffic/traffic-desk";

/** The resource manager does not signal each APDU, so its counts are read at this pace while calls flow. */
const COUNTER_REFRESH_MS = 500;

/** The state and commands behind the bridge, for any number of consoles. */
export interface Application {
  attach(send: (message: string) => void): Session;
  /** Ends every connection. The engine stays open. */
  close(): Promise<void>;
}

export function openApplication(engine: Engine, keychain?: Keychain): Application {
  // Searching a million calls would otherwise leave 150 MB of it.
  limitGarbage();
  const { manager, redirector, trace } = engine;
  const keyring = new Keyring(engine.folder, keychain);
  const hosts = new Hosts(engine, keyring);
  const hostCheck = new HostCheck(engine, keyring);
  const workstationCheck = new WorkstationCheck(engine, keyring);
  const doctor = new DoctorDesk(engine);
  const findings = LiveFindings.of(trace);
  const selfTest = new SelfTestRunner(engine);
  const atr = new AtrDesk(engine);
  const cards = new CardDesk(engine);
  const agent = new AgentDesk(engine, keyring);
  const machines = new MachineDesk(engine.folder, keyring);
  const policy = new PolicyDesk(engine);
  const readers = new ReaderDesk(engine);
  const traffic = new TrafficDesk(trace);
  const diagnose = new DiagnoseDesk(traffic, () => snapshot(trace, findings));
  let counterTimer: NodeJS.Timeout | undefined;

  const publisher = new Publisher({
    about: () => ({
      version,
      clients: installedClients(),
      direct: process.platform === "linux",
      problems: [...engine.problems, ...hosts.problems, ...keyring.problems, ...agent.problems, ...machines.problems],
    }),
    pcsc: () => manager.snapshot(),
    readers: () => readers.state(),
    switches: () => redirector.switches,
    cards: () => cards.state(),
    agent: () => agent.state(),
    machines: () => machines.state(),
    policy: () => policy.state(),
    hosts: () => hosts.snapshot(),
    hostCheck: () => hostCheck.snapshot(),
    workstationCheck: () => workstationCheck.state,
    doctor: () => doctor.state(),
    findings: () => findings.state(),
    selfTest: () => selfTest.state,
    trace: () => traffic.state(),
  });

  function traceChanged(): void {
    publisher.mark("trace");
    if (counterTimer) return;
    counterTimer = setTimeout(() => {
      counterTimer = undefined;
      publisher.mark("pcsc");
    }, COUNTER_REFRESH_MS).unref();
  }

  const subscriptions = [
    engine.problemArose.on(() => publisher.mark("about")),
    // A problem goes when it is mended.
    ...[engine.cards.changed, manager.problemsChanged, redirector.problemsChanged, engine.policy.audit.changed].map(
      (signal) => signal.on(() => publisher.mark("about")),
    ),
    manager.changed.on(() => publisher.mark("pcsc")),
    readers.changed.on(() => publisher.mark("readers")),
    redirector.changed.on(() => publisher.mark("switches")),
    // A certificate or password that one of these stores or forgets counts for the others too.
    ...[hosts, hostCheck, keyring].map(({ changed }) =>
      changed.on(() => {
        for (const topic of ["hosts", "hostCheck", "about"] as const) publisher.mark(topic);
      }),
    ),
    cards.changed.on(() => publisher.mark("cards")),
    ...[agent, machines, keyring].map(({ changed }) =>
      changed.on(() => {
        for (const topic of ["agent", "machines", "about"] as const) publisher.mark(topic);
      }),
    ),
    policy.changed.on(() => publisher.mark("policy")),
    engine.policy.changed.on(() => publisher.mark("about")),
    workstationCheck.changed.on(() => publisher.mark("workstationCheck")),
    doctor.changed.on(() => publisher.mark("doctor")),
    findings.changed.on(() => publisher.mark("findings")),
    selfTest.changed.on(() => publisher.mark("selfTest")),
    traffic.changed.on(traceChanged),
  ];

  const handlers = (transfers: Transfers): Handlers => ({
    ...transfers.handlers,
    ...atr.handlers(transfers),
    ...cards.handlers,
    ...agent.handlers,
    ...machines.handlers,
    ...diagnose.handlers(transfers),
    ...doctor.handlers,
    ...policy.handlers,
    ...readers.handlers(transfers),
    "switches.setAll": ({ on }) => redirector.setEnabled(on),
    "switches.setReader": ({ reader, on }) => redirector.setReaderEnabled(reader, on),
    "hosts.save": async (draft) => ({ id: await hosts.save(draft) }),
    "hosts.import": ({ upload, fileName }) => importRdpFile(hosts, fileName, transfers.incoming(upload)),
    ...holdingHandlers(manager),
    "hosts.remove": ({ id }) => hosts.remove(id),
    "hosts.connect": ({ id, secret }) => hosts.connect(id, secret),
    "hosts.disconnect": ({ id }) => hosts.disconnect(id),
    "hosts.answerTrust": ({ id, fingerprint, trust }) => hosts.answerTrust(id, fingerprint, trust),
    "certificates.forget": ({ address }) => keyring.forgetCertificate(address),
    "passwords.prepare": (typed) => keyring.prepareLogon(typed),
    "passwords.forget": (owner) => keyring.forgetPassword(owner),
    "hostCheck.start": (request) => hostCheck.start(request),
    "hostCheck.answerTrust": ({ fingerprint, trust }) => hostCheck.answerTrust(fingerprint, trust),
    "hostCheck.stop": () => hostCheck.stop(),
    "workstationCheck.addresses": ownAddresses,
    "workstationCheck.start": (listen) => workstationCheck.start(listen),
    "workstationCheck.conformance": () => workstationCheck.checkConformance(),
    "workstationCheck.stop": () => workstationCheck.stop(),
    "selfTest.run": () => selfTest.run(),
    ...traffic.handlers(transfers),
  });

  return {
    attach(send) {
      const leave = engine.policy.questions.attend();
      const leaveFindings = findings.attend();
      const transfers = new Transfers();
      const session = openSession(handlers(transfers), publisher, send);
      return {
        receive: session.receive,
        close() {
          leave();
          leaveFindings();
          session.close();
          transfers.close();
        },
      };
    },
    async close() {
      for (const unsubscribe of subscriptions) unsubscribe();
      traffic.close();
      doctor.close();
      policy.close();
      await Promise.all([
        agent.close(),
        machines.close(),
        cards.close(),
        readers.close(),
        hosts.close(),
        hostCheck.stop(),
        workstationCheck.stop(),
      ]);
    },
  };
}
