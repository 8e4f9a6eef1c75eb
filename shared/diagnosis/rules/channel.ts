import type { EventKind } from "../../trace/event";
import type { Ending, Rule } from "../rule";
import type { Session } from "../session";

const ANNOUNCE_MS = 3000;
/** Windows calls within a moment of the announce. */
const SILENCE_MS = 10_000;

/** With no clock, only the end of the connection shows that nothing more was coming. */
function hasPassed(ms: number, since: EventKind, { round, closed }: Session, { now }: Ending): boolean {
  const time = round.events.get(since) ?? null;
  return time === null || now === null ? closed !== null : now - time >= ms;
}

/** xrdp starts the channel after logon, and calls only when a program does. */
function callsOnDemand({ round, kind }: Session): boolean {
  const order = [...round.events.keys()];
  return (
    kind === "host" || (order.includes("logged-on") && order.indexOf("logged-on") < order.indexOf("channel-ready"))
  );
}

export const notAnnounced: Rule = {
  name: "not-announced",
  layer: "client",
  evidence: "The rdpdr handshake completes, and no smart-card device is announced.",
  meaning: "Smart-card redirection is off in the client.",
  fixes: {
    freerdp: "Add `/smartcard`; in Remmina, tick Share a smart card.",
    rdesktop: "Add `-r scard`, and start pcscd first.",
    mstsc: "Tick Smart cards under Local Resources, More, or put `redirectsmartcards:i:1` in the .rdp file.",
  },
  watch: (_, session) => ({
    conclude(ending) {
      const { round, announced, restarted, closed } = session;
      if (!ending.origin.channel || !round.events.has("channel-ready")) return;
      if (announced || restarted || round.calls > 0 || round.events.has("device-refused")) return;
      if (ending.live && !closed && !hasPassed(ANNOUNCE_MS, "channel-ready", session, ending)) return;
      const sentence = "The client offered the host no smart-card device, so its redirection is off.";
      ending.report({ severity: "error", sentence, calls: [] });
    },
  }),
};

export const hostSilent: Rule = {
  name: "host-silent",
  layer: "host",
  evidence: "The host refuses the device, or makes no call for 10 s after it. An idle xrdp is not at fault.",
  meaning: "The host's group policy forbids redirection, or its smart-card services are off.",
  fixes: {
    all: 'On the host, disable the policy "Do not allow smart card device redirection" (`fEnableSmartCard`), and start the services Smart Card and Certificate Propagation. Check a gateway\'s redirection policy too.',
  },
  watch: (found, session) => ({
    event({ kind }) {
      if (kind === "device-refused")
        found.add({ severity: "error", sentence: "The host refused the smart-card device.", calls: [] });
      if (kind === "device-accepted") found.recoverAll("it accepted it later");
    },
    conclude(ending) {
      const { round, announced, restarted } = session;
      if (!announced || restarted || session.calls > 0 || round.events.has("device-refused")) return;
      const since = round.events.has("device-announced") ? "device-announced" : "device-accepted";
      if (ending.origin.calls !== "all" || callsOnDemand(session) || !hasPassed(SILENCE_MS, since, session, ending))
        return;
      const sentence = "The client offered its smart-card device, and the host never called it.";
      ending.report({ severity: "warning", sentence, calls: [] });
    },
  }),
};

export const channelRestarted: Rule = {
  name: "channel-restarted",
  layer: "channel",
  evidence: "The host starts the rdpdr handshake again, and makes no call for 10 s after it.",
  meaning: "Redirection was not restored after a logon or a reconnection. A restart that calls follow is harmless.",
  fixes: { all: "Sign out of the remote desktop, rather than disconnect, and connect again. Update the client." },
  explains: ["unanswered-call"],
  watch: (_, session) => ({
    conclude(ending) {
      if (!session.restarted || session.round.calls > 0 || ending.origin.calls !== "all") return;
      if (session.announced && callsOnDemand(session)) return;
      if (hasPassed(SILENCE_MS, "channel-announced", session, ending)) {
        const sentence = "The host restarted the device channel, and no smart-card call came after that.";
        ending.report({ severity: "error", sentence, calls: [] });
      } else if (!ending.live && !session.closed)
        ending.doubt("The log ends just after the host restarted the channel.");
    },
  }),
};
