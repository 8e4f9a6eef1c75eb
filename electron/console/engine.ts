import { join } from "node:path";
import { Signal } from "../../shared/signal";
import { openPcsc } from "../pcsc/open";
import type { ResourceManager } from "../pcsc/resource-manager";
import { Redirector } from "../redirection/redirector";
import { openSwitches } from "../redirection/switches";
import { TraceFileWriter } from "../trace/file-writer";
import { TraceStore } from "../trace/store";

export interface EngineOptions {
  pcsc: "system" | "none";
  folder: string;
  traceFile?: string;
}

/** All that the console and the commands share: the readers, their redirection and its trace. */
export interface Engine {
  readonly folder: string;
  readonly manager: ResourceManager;
  readonly trace: TraceStore;
  readonly redirector: Redirector;
  /** What has gone wrong without stopping the engine, such as a damaged file. */
  readonly problems: string[];
  readonly problemArose: Signal<[problem: string]>;
  close(): Promise<void>;
}

export async function openEngine({ pcsc, folder, traceFile }: EngineOptions): Promise<Engine> {
  const switches = openSwitches(folder);
  const trace = new TraceStore();
  const writer = traceFile === undefined ? null : await TraceFileWriter.open(traceFile, trace);
  const manager = await openPcsc({ binding: pcsc, folder, workerFile: join(__dirname, "pcsc-worker.cjs") });

  const problems = [switches.problem].filter((problem) => problem !== null);
  const problemArose = new Signal<[problem: string]>();
  writer?.failed.on((problem) => {
    problems.push(problem);
    problemArose.emit(problem);
  });
  return {
    folder,
    manager,
    trace,
    redirector: new Redirector(manager, trace, switches),
    problems,
    problemArose,
    async close() {
      await manager.close();
      await writer?.close();
    },
  };
}
