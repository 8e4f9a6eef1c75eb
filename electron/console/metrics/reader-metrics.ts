import { Counter, Gauge, type Registry } from "prom-client";
import type { PcscSnapshot, ReaderSnapshot } from "../../../shared/pcsc/snapshot";
import type { Engine } from "../engine";
import { Expiries } from "./expiries";

// Names are never labels: a reader's may hold a serial number, and a virtual card's a person's.
const KINDS: ReaderSnapshot["kind"][] = ["system", "virtual"];
const CARD_STATES: ReaderSnapshot["card"][] = ["present", "mute", "unpowered"];
const SERVICE_STATES: PcscSnapshot["service"]["state"][] = [
  "starting",
  "running",
  "no-library",
  "no-service",
  "denied",
  "off",
];
const DAY_MS = 86_400_000;

/** The state of the readers and their cards. The function returned brings it up to date, and may start to read cards. */
export function readerMetrics(engine: Engine, registry: Registry): (mayRead: boolean) => void {
  const registers = [registry];
  const gauge = (name: string, help: string, ...labelNames: string[]) =>
    new Gauge({ name: `cardbridge_${name}`, help, labelNames, registers });
  const service = gauge("pcsc_service", "1 for the state that the system's smart-card service is in.", "state");
  const enabled = gauge("redirection_enabled", "The master switch.");
  const problems = gauge("problems", "Faults of Cardbridge's own, such as a damaged policy or a locked vault.");
  const readers = gauge("readers", "Readers that are plugged in.", "kind");
  const cards = gauge("cards", "Cards that are in a reader.", "kind", "state");
  const expiry = gauge("certificate_expiry_days", "Until the first certificate on an inserted card ends.", "kind");
  const events = new Counter({
    name: "cardbridge_card_events_total",
    help: "Insertions and removals of cards, also those between two scrapes.",
    labelNames: ["kind"],
    registers,
  });
  const expiries = new Expiries(engine);
  let counted = new Map<string, number>();

  return (mayRead) => {
    const pcsc = engine.manager.snapshot();
    if (mayRead) expiries.review(pcsc);
    for (const state of SERVICE_STATES) service.set({ state }, Number(state === pcsc.service.state));
    enabled.set(Number(engine.redirector.switches.enabled));
    problems.set(engine.problems.length + Number(pcsc.databaseProblem !== undefined));
    expiry.reset();
    for (const kind of KINDS) {
      const own = pcsc.readers.filter((reader) => reader.kind === kind);
      readers.set({ kind }, own.length);
      for (const state of CARD_STATES) cards.set({ kind, state }, own.filter(({ card }) => card === state).length);
      const since = own.map(({ name, state }) => ((state >>> 16) - (counted.get(name) ?? state >>> 16)) & 0xffff);
      // A count that has gone back belongs to a reader that was plugged in again.
      events.inc(
        { kind },
        since.reduce((sum, each) => sum + (each < 0x8000 ? each : 0), 0),
      );
      const ends = own.flatMap((reader) => expiries.of(reader) ?? []);
      if (ends.length > 0) expiry.set({ kind }, Math.round(((Math.min(...ends) - Date.now()) / DAY_MS) * 100) / 100);
    }
    counted = new Map(pcsc.readers.map(({ name, state }) => [name, state >>> 16]));
  };
}
