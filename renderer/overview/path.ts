// The five links between a card and a program on the host, judged from the engine's state.
import { hostTitle, NO_ACTIVITY } from "../../shared/bridge/hosts";
import type { ConsoleState } from "../../shared/bridge/state";
import type { ServiceSnapshot } from "../../shared/pcsc/snapshot";
import { cardProblem } from "../cards/card-health";
import {
  type Destination,
  foremostHost,
  hasReached,
  hostHealth,
  hostProblem,
  liveConnection,
} from "../connections/host-health";
import { cardHealth, isSwitchedOn, SYSTEM_READERS_OFF, serviceHealth } from "../readers/reader-health";
import { count, hexPairs } from "../ui/format";
import type { Health } from "../ui/health";

export type LinkName = "Card" | "Reader" | "Cardbridge" | "Channel" | "Host";

export interface Link extends Health {
  name: LinkName;
  detail: string;
  /** What to do, when this link is what stands in the way. */
  advice?: string;
  /** A virtual card is what it is about, or would get past it. */
  toCards?: boolean;
}

type State = Pick<ConsoleState, "pcsc" | "cards" | "switches" | "hosts" | "hostCheck">;
type Verdict = Omit<Link, "name">;

const isObserved = (host?: Destination) => host?.mode === "observe" && host.relay !== null;

function card({ pcsc, cards: { cards }, switches }: State): Verdict {
  const virtualIn = (name: string) => cards.find((each) => each.reader === name);
  const switchedOn = pcsc.readers.filter((reader) => isSwitchedOn(reader, switches));
  const readers = switchedOn.length > 0 ? switchedOn : pcsc.readers;
  const present = readers.filter((reader) => cardHealth(reader).tone === "ok");
  const problemIn = ({ name }: { name: string }) => {
    const virtual = virtualIn(name);
    return virtual ? cardProblem(virtual) : null;
  };
  const first = present.find((reader) => !problemIn(reader)) ?? present[0];
  if (first) {
    const [virtual, advice] = [virtualIn(first.name), problemIn(first)];
    const detail = virtual ? `Virtual: ${virtual.name}` : (first.cardTypes[0] ?? hexPairs(first.atr));
    if (advice) return { tone: "error", label: "Unusable", detail, advice, toCards: true };
    const label = present.length > 1 ? count(present.length, "card") : "Present";
    return { tone: "ok", label, detail, toCards: virtual !== undefined };
  }
  const mute = readers.find((reader) => reader.card === "mute");
  if (mute && virtualIn(mute.name)) {
    const advice = `The virtual card in ${mute.name} has been made mute. Clear its faults in Cards.`;
    return { tone: "error", label: "No answer", detail: mute.name, advice, toCards: true };
  }
  if (mute) {
    const advice = `The card in ${mute.name} does not answer. Check which way up it is, clean its contacts and insert it again.`;
    return { tone: "error", label: "No answer", detail: mute.name, advice };
  }
  const hidden = pcsc.readers.find((reader) => cardHealth(reader).tone === "ok");
  if (hidden) {
    const advice = `The card is in ${hidden.name}, which is switched off. Switch it on in Readers.`;
    return { tone: "notice", label: "Not redirected", detail: hidden.name, advice };
  }
  const advice = `Insert a card into a reader, or ${cards.length > 0 ? "insert" : "create"} a virtual one.`;
  return { tone: "idle", label: "No card", detail: "", advice, toCards: true };
}

function reader({ pcsc: { readers, service }, switches }: State): Verdict {
  const usable = readers.filter((each) => isSwitchedOn(each, switches));
  const detail = usable.map(({ name }) => name).join("\n");
  const blocked = usable.find((each) => each.blocked);
  if (blocked) {
    const advice = `Calls to ${blocked.name} are waiting until it is free.`;
    return { tone: "notice", label: "Busy", detail, advice };
  }
  if (usable.length > 0) {
    const label =
      usable.length < readers.length ? `${usable.length} of ${readers.length} on` : count(usable.length, "reader");
    return { tone: "ok", label, detail };
  }
  if (readers.length > 0) {
    return {
      tone: "notice",
      label: "Switched off",
      detail,
      advice: "Every reader is switched off. Switch one on in Readers.",
    };
  }
  return { ...noReader(service), toCards: true };
}

function noReader(service: ServiceSnapshot): Verdict {
  const { tone, label } = serviceHealth(service);
  if (service.problem) return { tone, label: "Unavailable", detail: label, advice: service.problem };
  if (service.state === "off") return { tone, label: "No reader", detail: label, advice: SYSTEM_READERS_OFF };
  if (service.state === "starting") return { tone, label: "Starting", detail: label, advice: "Looking for readers." };
  return {
    tone: "idle",
    label: "No reader",
    detail: "",
    advice: "Plug in a smart-card reader, or create a virtual card.",
  };
}

function role(host?: Destination): Pick<Verdict, "label" | "detail"> {
  if (host?.lending) return { label: "Lending", detail: "As a client with no screen" };
  if (host?.direct) return { label: "Serving", detail: "The client's readers, on a socket" };
  if (!host?.relay) return { label: "Ready", detail: "" };
  if (host.mode === "observe") return { label: "Observing", detail: "The switches do not apply" };
  return { label: "Relaying", detail: `Listening on ${host.relay.address}` };
}

function bridge({ switches }: State, host?: Destination): Verdict {
  const { label, detail } = role(host);
  if (switches.enabled) return { tone: "ok", label, detail };
  const advice = isObserved(host)
    ? "Redirection is off, but that does not stop an observed client, which serves the cards itself. Disconnect it to take them away."
    : "Redirection is off, so hosts see no readers. Turn it on with the switch above.";
  return { tone: "notice", label: isObserved(host) ? label : "Switched off", detail, advice };
}

function channel({ pcsc }: State, host?: Destination): Verdict {
  const live = host && liveConnection(host);
  if (live?.problem) return { tone: "error", label: "Blocked", detail: "", advice: live.problem };
  if (!live || !hasReached(live, "desktop")) return { tone: "idle", label: "Closed", detail: "" };
  if (live.stage === "desktop" && host.direct) {
    const advice = "The RDP client has not asked for the readers yet. Log on in it, and use your card on the host.";
    return { tone: "pending", label: "Not used yet", detail: "", advice };
  }
  if (live.stage === "desktop") {
    const advice = `The host has not opened the device channel yet.${host.relay ? " Log on in your RDP client." : ""}`;
    return { tone: "pending", label: "Waiting", detail: "Opens at logon", advice };
  }
  if (live.stage === "announced") {
    const advice =
      "The host has not accepted the smart-card device yet. If this lasts, check that its policy allows it.";
    return { tone: "pending", label: "Offered", detail: "Waiting for the host", advice };
  }
  if (isObserved(host)) return { tone: "ok", label: "Open", detail: "The client's own" };
  const contexts = pcsc.sessions.find(({ id }) => id === live.sessionId)?.contexts ?? [];
  const handles = contexts.reduce((sum, context) => sum + context.handles.length, 0);
  return { tone: "ok", label: "Open", detail: `${count(contexts.length, "context")}, ${count(handles, "handle")}` };
}

function remote({ hosts }: State, host?: Destination): Verdict {
  if (!host) {
    return hosts.length > 0
      ? { tone: "idle", label: "Not connected", detail: "", advice: "Connect to a host." }
      : { tone: "idle", label: "No host", detail: "", advice: "Add the remote desktop where you need your card." };
  }
  const detail = hostTitle(host);
  const live = liveConnection(host);
  if (live?.stage === "desktop" && host.direct) return { tone: "pending", label: "Client started", detail };
  if (live && hasReached(live, "desktop")) return { tone: "ok", label: "Connected", detail };
  if (live) return { tone: "pending", label: "Connecting", detail, advice: `${hostHealth(host).label}.` };
  const problem = hostProblem(host);
  if (host.lending?.retryAt)
    return {
      tone: "notice",
      label: "Reconnecting",
      detail,
      advice: `${problem ?? ""} Cardbridge tries again by itself.`.trim(),
    };
  if (problem) return { tone: "error", label: "Failed", detail, advice: problem };
  if (!host.relay) return { tone: "idle", label: "Not connected", detail, advice: "Connect to a host." };
  return { tone: "pending", label: "Waiting", detail, advice: `Point your RDP client at \`${host.relay.address}\`.` };
}

/** The host of a check has the cards too, for as long as the check is connected. */
function destinations({ hosts, hostCheck }: State): Destination[] {
  if (!hostCheck || hostCheck.attempt.ended) return hosts;
  const { address, attempt, question } = hostCheck;
  const lending = { ...attempt, retryAt: null };
  return [...hosts, { ...NO_ACTIVITY, name: `Check of ${address}`, address, mode: "lend", lending, question }];
}

export function pathOf(state: State): Link[] {
  const host = foremostHost(destinations(state));
  const offered = isObserved(host) ? { ...state, switches: { enabled: true, disabledReaders: [] } } : state;
  return [
    { name: "Card", ...card(offered) },
    { name: "Reader", ...reader(offered) },
    { name: "Cardbridge", ...bridge(state, host) },
    { name: "Channel", ...channel(state, host) },
    { name: "Host", ...remote(state, host) },
  ];
}

/** A card needs its reader, and the channel its host, so those are mended first. */
const MENDING_ORDER: LinkName[] = ["Cardbridge", "Reader", "Card", "Host", "Channel"];

/** The link to see to next: one that is broken, or else one that is not yet made. */
export function obstacleIn(path: Link[]): Link | undefined {
  const open = MENDING_ORDER.flatMap((name) => path.filter((link) => link.name === name && link.advice));
  return open.find(({ tone }) => tone === "error" || tone === "notice") ?? open[0];
}

/** The same, of the links that the check of this computer does not speak for. It knows nothing of an observed client. */
export function obstacleBeyond(path: Link[]): Link | undefined {
  return obstacleIn(path.filter(({ name, label }) => name === "Host" || name === "Channel" || label === "Observing"));
}
