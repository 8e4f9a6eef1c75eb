import { type ConnectionSnapshot, STAGES } from "../../../shared/connection";
import { printable } from "../../net/printable";
import type { Ending } from "../protocol/error-info";
import { deviceRefusal, NO_CHANNEL, NOT_ANNOUNCED } from "../rdpdr/problems";
import type { RelayEvent } from "./outputs";

const CLIENT_FULL =
  "The RDP client uses all 31 channels and none is for devices, so cards cannot be sent. Turn off one of its add-ins.";

/** What an event changes in a connection's snapshot. */
export function changeOf(event: RelayEvent, { stage }: ConnectionSnapshot): Partial<ConnectionSnapshot> {
  switch (event.type) {
    case "client":
      return { clientName: printable(event.name), clientBuild: event.build };
    case "active":
      // The sequence runs again whenever the desktop changes size.
      return STAGES.indexOf(stage) < STAGES.indexOf("desktop") ? { stage: "desktop" } : {};
    case "restarted":
      return { stage: "desktop", problem: null };
    case "announced":
      return { stage: "announced", problem: null };
    case "accepted":
      return { stage: "redirecting", problem: null };
    case "refused":
      return { stage: "announced", problem: deviceRefusal(event.status) };
    case "not-announced":
      return { problem: NOT_ANNOUNCED };
    case "unreadable":
      return {
        problem: `The device channel can no longer be read, because ${event.cause}. It still passes. Connect again to observe it.`,
      };
    case "replaced-client-device":
      return { replacedClientDevice: true };
    case "no-channel":
      return { problem: event.cause === "client-full" ? CLIENT_FULL : NO_CHANNEL };
    case "logon":
    case "redirected":
    case "farewell":
      return {};
  }
}

/** Why the connection is about to end, if the event tells. */
export function endingOf(event: RelayEvent): Ending | null {
  if (event.type === "farewell") return event.ending;
  if (event.type !== "redirected") return null;
  if (event.sameAddress) return { failed: false, reason: "The host's broker asked the client to connect again." };
  const elsewhere = event.target ? printable(event.target) : "another host";
  return {
    failed: true,
    reason: `A connection broker sent the client on to ${elsewhere}, so it no longer goes through Cardbridge. Point the relay at that host to use your cards there.`,
  };
}
