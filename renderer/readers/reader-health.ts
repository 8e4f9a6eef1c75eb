import type { ConsoleState } from "../../shared/bridge/state";
import { flagsIn, Protocol, ReaderState } from "../../shared/pcsc/constants";
import type { ReaderSnapshot, ServiceSnapshot } from "../../shared/pcsc/snapshot";
import type { Health } from "../ui/health";

const SERVICE: Record<ServiceSnapshot["state"], Health> = {
  starting: { tone: "pending", label: "Looking for readers" },
  running: { tone: "ok", label: "Smart-card service running" },
  "no-library": { tone: "error", label: "No PC/SC library" },
  "no-service": { tone: "error", label: "No smart-card service" },
  denied: { tone: "error", label: "Smart-card access denied" },
  off: { tone: "idle", label: "System readers off" },
};

const CARD: Record<ReaderSnapshot["card"], Health> = {
  absent: { tone: "idle", label: "No card" },
  present: { tone: "ok", label: "Card present" },
  mute: { tone: "error", label: "Card does not answer" },
  unpowered: { tone: "ok", label: "Card present, not powered" },
  unavailable: { tone: "error", label: "Reader unavailable" },
};

const PROTOCOLS: Record<number, string> = { [Protocol.T0]: "T=0", [Protocol.T1]: "T=1", [Protocol.RAW]: "Raw" };

export const serviceHealth = (service: ServiceSnapshot): Health => SERVICE[service.state];
export const cardHealth = (reader: ReaderSnapshot): Health => CARD[reader.card];
export const protocolName = (protocol: number): string | undefined => PROTOCOLS[protocol];

export const SYSTEM_READERS_OFF =
  "Cardbridge was started with `--pcsc none`. Start it without that to use this machine's readers.";

export function isSwitchedOn(reader: ReaderSnapshot, switches: ConsoleState["switches"]): boolean {
  return !switches.disabledReaders.includes(reader.name);
}

export function stateFlags(reader: ReaderSnapshot): string {
  return flagsIn(ReaderState, reader.state).join(" | ");
}

export const UNPLUGGED: Health = { tone: "idle", label: "Unplugged" };

export const hasWorkingCard = ({ card }: ReaderSnapshot): boolean => card === "present" || card === "unpowered";

/** Changes with each card that comes or goes, and as it stops or starts answering. */
export const cardKey = (reader: ReaderSnapshot): string => `${reader.state >>> 16} ${hasWorkingCard(reader)}`;
