import { join } from "node:path";
import { lastingProblems } from "../../shared/lasting-problems";
import { Signal } from "../../shared/signal";
import { CardManager } from "../cards/manager/card-manager";
import { atMost } from "../pcsc/deadline";
import { openPcsc, type PcscOptions } from "../pcsc/open";
import type { ResourceManager } from "../pcsc/resource-manager";
import { CardReaders } from "../pcsc/virtual";
import { Policy } from "../redirection/policy/policy";
import { Redirector } from "../redirection/redirector";
import { openSwitches } from "../redirection/switches";
import { TraceFileWriter } from "../trace/file-writer";
import { KEEP_NO_CALLS, TRACE_LIMITS, TraceStore } from "../trace/store";

/** A keychain or a TPM that is slower than this does not hold up redirection. Its cards come when it answers. */
const CARDS_PATIENCE_MS = 5000;

export interface EngineOptions extends Pick<PcscOptions, "checksLibrary"> {
  pcsc: PcscOptions["binding"];
  folder: string;
  traceFile?: string;
  /** A device, `tbs` or a swtpm socket. CARDBRIDGE_TPM by default. */
  tpm?: string;
  /** False leaves the vault shut, for a command that uses no local reader. */
  cards?: boolean;
  /** False keeps no calls in memory, for a command that has no console to show them. */
  keepCalls?: boolean;
}

/** All that the console and the commands share: the readers, their redirection and its trace. */
export interface Engine {
  readonly folder: string;
  readonly manager: ResourceManager;
  readonly cards: CardManager;
  readonly trace: TraceStore;
  readonly redirector: Redirector;
  readonly policy: Policy;
  /** What has gone wrong without stopping the engine, such as a damaged file. */
  readonly problems: string[];
  readonly problemArose: Signal<[problem: string]>;
  close(): Promise<void>;
}

function problemsOf(cards: CardManager): string[] {
  const snapshot = cards.snapshot();
  const unusable = snapshot.cards.flatMap(({ name, problem }) => (problem ? [`Card "${name}": ${problem}`] : []));
  return [...snapshot.problems, ...unusable];
}

export async function openEngine(options: EngineOptions): Promise<Engine> {
  const { pcsc, folder, traceFile, checksLibrary, tpm = process.env.CARDBRIDGE_TPM } = options;
  const switches = openSwitches(folder);
  const trace = new TraceStore(options.keepCalls === false ? KEEP_NO_CALLS : TRACE_LIMITS);
  const writer = traceFile === undefined ? null : await TraceFileWriter.open(traceFile, trace);
  const manager = await openPcsc({
    binding: pcsc,
    folder,
    checksLibrary,
    workerFile: join(__dirname, "pcsc-worker.cjs"),
  });

  const problems = [switches.problem].filter((problem) => problem !== null);
  const problemArose = new Signal<[problem: string]>();
  const report = (problem: string) => {
    problems.push(problem);
    problemArose.emit(problem);
  };
  writer?.failed.on(report);
  const policy = new Policy(folder);
  policy.followProblems(problems, report);

  const redirector = new Redirector(manager, trace, switches, policy);
  for (const source of [manager, redirector]) {
    const review = lastingProblems(problems, report);
    source.problemsChanged.on(() => review(source.problems));
  }

  const cards = new CardManager({ folder, tpm, passphrase: process.env.CARDBRIDGE_PASSPHRASE });
  if (options.cards !== false) {
    manager.addSource(new CardReaders(cards));
    const review = lastingProblems(problems, report);
    cards.changed.on(() => review(problemsOf(cards)));
    await atMost(CARDS_PATIENCE_MS, cards.start());
  }
  return {
    folder,
    manager,
    cards,
    trace,
    redirector,
    policy,
    problems,
    problemArose,
    async close() {
      await manager.close();
      await cards.close();
      policy.close();
      await writer?.close();
    },
  };
}
