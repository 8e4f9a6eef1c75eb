// What a trace cannot show, and how to get one that can.
import type { Origin } from "../trace/origin";
import type { Diagnosis } from "./finding";

export type Gap = Diagnosis["gaps"][number];

const RELAY = "Connect through `cardbridge relay HOST --observe --trace FILE`, repeat the fault, and diagnose FILE.";
const WHOLE = "repeat the fault, wait half a minute, close the program, and keep the whole log.";

export const BETTER_LOG: Record<Origin["format"], string> = {
  live: "Use the card on the remote desktop, such as with `certutil -scinfo` or `pcsc_scan`.",
  trace: RELAY,
  capture: RELAY,
  pcap: "Start the capture before the client connects, and stop it half a minute after the fault.",
  freerdp: `Start FreeRDP with \`WLOG_LEVEL=DEBUG\` in its environment, ${WHOLE}`,
  pcscd: `Stop the service, run \`sudo pcscd --foreground --debug --apdu\`, ${WHOLE}`,
  opensc: `Run the program with \`OPENSC_DEBUG=3\` in its environment, ${WHOLE}`,
  certutil: RELAY,
  "pcsc-scan": RELAY,
};

/** Limits of the source, which hold whatever the verdict. */
export function limitsOf({ format, calls, apdus }: Origin, seen: { calls: number; clock: boolean }): Gap[] {
  const gaps: Gap[] = [];
  const advice = BETTER_LOG[format];
  if (calls === "some") {
    const sentence = "This log shows only some calls, so it cannot prove that one is missing.";
    // No level makes OpenSC log every call.
    gaps.push({ sentence, advice: format === "opensc" ? RELAY : advice });
  }
  if (!apdus && seen.calls > 0)
    gaps.push({ sentence: "This log has no APDUs, so it cannot show a wrong PIN or an unfit certificate.", advice });
  if (!seen.clock && seen.calls > 0 && calls === "all")
    gaps.push({ sentence: "This trace has no clock, so it cannot show polling or a slow link.", advice: RELAY });
  return gaps;
}
