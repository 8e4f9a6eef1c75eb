import type { Diagnosis } from "../diagnosis/finding";
import type { PcscSnapshot } from "../pcsc/snapshot";
import type { SelfTestStep } from "../self-test";
import type { CardsState } from "./cards";
import type { HostCheckState, WorkstationCheckState } from "./checks";
import type { DoctorState } from "./doctor-commands";
import type { ClientId, HostState } from "./hosts";
import type { PolicyState } from "./policy";
import type { ReadersState } from "./readers";
import type { AgentState, MachineState } from "./remote";
import type { TraceSummary } from "./traffic";

interface About {
  version: string;
  /** Those found on this machine, the most suitable first. */
  clients: ClientId[];
  /** Whether clients here use pcsc-lite, which a direct connection needs. */
  direct: boolean;
  /** Stored files that were damaged, and the like. */
  problems: string[];
}

export interface SelfTestState {
  steps: SelfTestStep[];
  running: boolean;
  startedAt: number;
}

/** All that the engine pushes to a console. Each key is sent whole when it changes. */
export interface ConsoleState {
  about: About;
  pcsc: PcscSnapshot;
  readers: ReadersState;
  switches: { enabled: boolean; disabledReaders: string[] };
  cards: CardsState;
  agent: AgentState;
  machines: MachineState[];
  policy: PolicyState;
  hosts: HostState[];
  hostCheck: HostCheckState | null;
  workstationCheck: WorkstationCheckState | null;
  doctor: DoctorState;
  /** Of the live trace. Null until a host or a workstation has done something. */
  findings: Diagnosis | null;
  selfTest: SelfTestState | null;
  trace: TraceSummary;
}

export type Topic = keyof ConsoleState;
