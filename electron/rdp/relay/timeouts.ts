/** In milliseconds. */
export const TIMEOUTS = {
  /** For a new socket to send its Connection Request. */
  request: 10_000,
  /** For the last client to finish leaving, before a new one is refused. */
  handOver: 2000,
  /** To reach the host and start TLS with it. */
  host: 20_000,
  /** For the user to decide on the host's certificate. */
  trust: 300_000,
  /** From our answer to the desktop. The client may ask its user about our certificate, or for a password, meanwhile. */
  desktop: 180_000,
  /** For one end to take some of what waits for it, while the other is paused. */
  stall: 60_000,
};

export type Timeouts = typeof TIMEOUTS;
