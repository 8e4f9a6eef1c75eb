/** The commands that keep running with no console, and that `service` can start. */
export const MODES = ["monitor", "relay", "connect", "host", "pcsc-socket", "agent"] as const;
